// The rules of atomicity, put together. Each `@atomic` method is proved in one of two ways: atomic.ts, or for a call
// under a lock locked.ts. A call may have either kind of commit, so the ways can be mixed.
import { AWAITED } from "../../flow/flow.js";
import { ValueSet } from "../../flow/value-set.js";
import type { Procedure } from "../../ir/program.js";
import type { Context } from "../../prover/context.js";
import type { Prover } from "../../prover/prover.js";
import type { Assumption } from "../../report/report.js";
import { and, FALSE, fresh, not, or, TRUE } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { groupBy, unique } from "../../support/collections.js";
import type { Table } from "../../symbolic/heap/heap.js";
import { type Access, isAccess, journalOf } from "../../symbolic/journal.js";
import { type ImplicitTask, isImplicit, type Transition } from "../../symbolic/transition.js";
import type { Obligation } from "../obligation.js";
import { scenarioFor } from "../scenario.js";
import { conflictAccount } from "./accounts.js";
import { AtomicCall, type Step } from "./atomic.js";
import { chainObligations, isSharedWith, type Queued, queuedCall } from "./chain-lock.js";
import { Futures } from "./conflicts.js";
import { environmentOf, leftOutOf, unseenIn } from "./coverage.js";
import { notCovered, obligation, TEST_INSTEAD } from "./finding.js";
import { linearizableObligations } from "./linearizable.js";
import { codeOf, eventsOf, isPartOf, type MethodCode, tasksAfterFirstUse } from "./locked.js";
import { SharedState } from "./shared-state.js";
import { WholeCall } from "./whole-call.js";

/** The obligations of `@atomic` and `@linearizable`. Those of `@atomic` have been tried already. */
export async function atomicityObligations(context: Context, prover: Prover): Promise<Obligation[]> {
  const { execution, system } = context;
  const specified = system.program.classes.filter(
    ({ linearizable }) => linearizable && linearizable.trusted === undefined,
  );
  if (execution.operations.size === 0 && specified.length === 0) return [];
  const shared = new SharedState(context);
  const methods = [...execution.operations.keys()].filter(({ atomic }) => atomic);
  return [
    ...(methods.length > 0 ? await new AtomicMethods(shared, prover, methods).obligations() : []),
    ...specified.flatMap((definition) => linearizableObligations(shared, definition, definition.linearizable!)),
  ];
}

/** What a proof of atomicity takes on trust. */
export function atomicityAssumptions({ system, transitions, execution }: Context): Assumption[] {
  const adapters = system.program.classes.flatMap(({ name, linearizable: spec }): Assumption[] =>
    spec?.trusted === undefined
      ? []
      : [{ ...spec.at, kind: "trusted", text: `${name} acts like ${spec.model.name}`, reason: spec.trusted }],
  );
  const isAtomic = ({ atomic }: Procedure): boolean => atomic === true;
  const roots = execution.operations.size > 0 ? transitions.flatMap((transition) => journalOf(transition)) : [];
  const calls = roots.flatMap((event) => (event.kind === "outside call" && event.within.some(isAtomic) ? [event] : []));
  const reason = "it is outside code: if it reads or writes a database, call it through a trusted adapter";
  const outside = [...new Map(calls.map((call) => [call.at, call])).values()];
  return [
    ...adapters,
    ...outside.map(({ at, name }): Assumption => ({
      ...at,
      kind: "outside",
      text: `${name} answers an atomic call as it would if the call ran alone`,
      reason,
    })),
  ];
}

/** How one method is to be proved. */
interface Plan {
  readonly method: Procedure;
  readonly code: MethodCode;
  readonly protectedKinds: ReadonlySet<ImplicitTask>;
  /** Missing if the call commits at its first use of shared state. */
  readonly call?: AtomicCall;
  /** Set if it keeps to the rules of a chain of promises. */
  readonly queued?: Queued;
}

class AtomicMethods {
  private readonly futures: Futures;
  private readonly other = fresh("the other call", "Int");

  constructor(
    private readonly shared: SharedState,
    private readonly prover: Prover,
    private readonly methods: readonly Procedure[],
  ) {
    this.futures = new Futures(shared);
  }

  async obligations(): Promise<Obligation[]> {
    const plans = await Promise.all(this.methods.map((method) => this.plan(method, true)));
    const first = this.obligationsOf(plans);
    const hopeful = plans.filter(({ call, protectedKinds }) => !call && protectedKinds.size > 0);
    if (hopeful.length === 0) return first;
    // A lock that doesn't keep all others out does no harm to a call that checks what it has read.
    const failed = await this.failuresAmong(first);
    const blamed = hopeful.filter(({ method }) => failed.some(({ target }) => target === method.name));
    if (blamed.length === 0) return first;
    const second = this.obligationsOf(
      await Promise.all(
        plans.map((plan) => (blamed.includes(plan) ? this.plan(plan.method, false) : Promise.resolve(plan))),
      ),
    );
    const failedAgain = await this.failuresAmong(second);
    return failedAgain.some(({ refused }) => refused) ? first : second;
  }

  private async failuresAmong(obligations: readonly Obligation[]): Promise<Obligation[]> {
    await this.prover.prove(obligations);
    return obligations.filter((each) => this.prover.failures.has(each));
  }

  private async plan(method: Procedure, trustsLocks: boolean): Promise<Plan> {
    const { shared, futures } = this;
    const code = codeOf(shared, method);
    const afterUse = tasksAfterFirstUse(shared, futures, method, code);
    const queues = [...code.roots, ...code.tasks].some((transition) =>
      eventsOf(method, code, transition).some((event) => isAccess(event) && shared.locks.tables.has(event.table)),
    );
    const isBusy = (kind: ImplicitTask): boolean => futures.of(kind).length > 0;
    const atFirstUse = { method, code, protectedKinds: new Set([...afterUse].filter(isBusy)) };
    if (afterUse.size === 0 && !queues) return atFirstUse;
    const whole = WholeCall.of(shared, method, shared.context.execution.flow.valueSetOf(method.self!));
    const isPossible = async (formula: Term): Promise<boolean> =>
      formula !== FALSE && (await this.prover.ask(whole.transition, formula)).verdict !== "unsat";
    // Another server may have the same database, so a lock in this one's memory is not worth trying.
    const isElsewhere = ({ table }: Pick<Access, "table">): boolean => {
      const region = shared.context.execution.layout.homes.get(table)?.region;
      return region !== undefined && "form" in region && region.outside;
    };
    const isLocal = ![...afterUse].some((kind) => futures.of(kind).some(isElsewhere));
    if (afterUse.size === 0 || (trustsLocks && queues && isLocal)) {
      const queued = queuedCall(shared, futures, whole);
      return queued && !(await isPossible(queued.faults)) ? { ...atFirstUse, queued } : atFirstUse;
    }
    const call = new AtomicCall(shared, whole);
    const pending = (await isPossible(call.goesOn)) ? call.tasksAfterCommit : [];
    const possible = await Promise.all(pending.map(([when]) => isPossible(when)));
    const kinds = shared.descendants(pending.filter((_, index) => possible[index]).map(([, kind]) => kind));
    return { method, code, call, protectedKinds: new Set([...kinds].filter(isBusy)) };
  }

  private obligationsOf(plans: readonly Plan[]): Obligation[] {
    const { shared, futures } = this;
    const protectedKinds = new Set(plans.flatMap((plan) => [...plan.protectedKinds]));
    const isAtomic = (method: Procedure): boolean => method.atomic !== undefined;
    const stepsOf = (transition: Transition, keeps: (access: Access) => boolean = () => true): [Transition, Step[]] => {
      const own = [
        ...transition.running.slice(0, 1),
        ...transition.posts.flatMap(({ kind, keys }) => (isImplicit(kind) ? keys : [])),
      ];
      const accesses = shared.accessesOf(transition).filter(keeps);
      return [transition, accesses.map((access) => ({ guard: access.guard, access, origin: access.origin, own }))];
    };
    const environment = environmentOf(shared, isAtomic);
    const queued = this.underChains(plans, environment);
    const stepsBy = ({ method, code, call, protectedKinds: own }: Plan): [Transition, Step[]][] => {
      if (call)
        return [
          [call.call.transition, call.steps],
          ...[...own].flatMap((kind) => shared.transitionOf(kind) ?? []).map((each) => stepsOf(each)),
        ];
      return [
        ...code.roots.map((root) => stepsOf(root, (access) => isPartOf(method, access))),
        ...code.tasks.map((each) => stepsOf(each)),
      ];
    };
    const unqueued = plans.filter((plan) => !queued.includes(plan));
    const keepClear = (steps: readonly [Transition, Step[]][], of: readonly Plan[]): Obligation[] =>
      [...groupBy(steps, ([transition]) => transition)].flatMap(([transition, lists]) =>
        unique(of.flatMap((plan) => [...plan.protectedKinds])).flatMap((kind) =>
          this.keepsClear(
            transition,
            lists.flatMap(([, own]) => own),
            kind,
            of,
          ),
        ),
      );
    const others = environment.map((transition) => stepsOf(transition, ({ within }) => !within.some(isAtomic)));
    const keptClear = [
      ...keepClear([...others, ...unqueued.flatMap(stepsBy)], plans),
      ...keepClear(queued.flatMap(stepsBy), unqueued),
      ...(queued.some((plan) => plan.protectedKinds.size > 0)
        ? chainObligations(
            shared,
            queued.map((plan) => plan.queued!),
          )
        : []),
    ];
    const [guarded] = plans.filter((plan) => plan.protectedKinds.size > 0);
    return [
      ...keptClear,
      ...(guarded ? shared.context.transitions.flatMap((transition) => leftOutOf(guarded.method, transition)) : []),
      ...plans.flatMap((plan) => [
        ...this.coverage(plan),
        ...(plan.call?.obligations(futures, protectedKinds, plan.protectedKinds.size > 0) ?? []),
      ]),
    ];
  }

  /** The plans whose calls queue in a place that no other code changes. */
  private underChains(plans: readonly Plan[], environment: readonly Transition[]): Plan[] {
    const strangers = [
      ...environment.flatMap(journalOf).filter(({ within }) => !within.some(({ atomic }) => atomic)),
      ...plans.flatMap(({ method, code, queued }) =>
        queued ? [] : [...code.roots, ...code.tasks].flatMap((each) => eventsOf(method, code, each)),
      ),
    ];
    const inOtherPlaces = (place: Table): Plan[] =>
      plans.filter(({ queued }) => queued && queued.write.table !== place);
    return plans.filter(({ queued }) => {
      const elsewhere = queued
        ? inOtherPlaces(queued.write.table).flatMap(({ code }) => [...code.roots, ...code.tasks].flatMap(journalOf))
        : [];
      return queued && !isSharedWith(this.shared, queued.write.table, [...strangers, ...elsewhere]);
    });
  }

  private keepsClear(
    transition: Transition,
    steps: readonly Step[],
    kind: ImplicitTask,
    plans: readonly Plan[],
  ): Obligation[] {
    const byTable = [...groupBy(steps, ({ access }) => access.table).values()];
    if (byTable.length > 1) return byTable.flatMap((own) => this.keepsClear(transition, own, kind, plans));
    const clashes = steps.flatMap(({ guard, access, origin, own }) =>
      this.futures
        .conflicts(access, origin, [kind], own, this.other)
        .map((conflict) => [and(guard, conflict.happens), { access, conflict }] as const),
    );
    if (clashes.length === 0) return [];
    const { method } = plans.find(({ protectedKinds }) => protectedKinds.has(kind))!;
    const concerns = new Set([
      this.shared.context.execution.layout.tokenHolder,
      ...clashes.map(([, { access }]) => access.table),
    ]);
    const goal = {
      transition,
      guard: TRUE,
      claim: not(or(...clashes.map(([happens]) => happens))),
      at: clashes[0]![1].access.at,
      concerns,
    };
    return [
      obligation(method, goal, async (probe) => {
        const { access, conflict } = (await probe(clashes)) ?? clashes[0]![1];
        return conflictAccount(transition.entry.name, access, conflict, method.name);
      }),
    ];
  }

  private coverage({ method, code, call }: Plan): Obligation[] {
    const { shared } = this;
    const { flow } = shared.context.execution;
    const counted: Obligation = {
      ...notCovered(
        method,
        code.roots[0] ?? scenarioFor(method),
        TRUE,
        method.at,
        "nothing calls it",
        "make it public, or call it",
      ),
      claim: code.roots.length > 0 ? TRUE : FALSE,
    };
    // A promise that other calls can settle is shared state too, unless only its moment matters.
    const isChannel = (kind: ImplicitTask, promises: ValueSet): boolean => {
      const isFromOutside =
        [...promises.sites].some(({ outside }) => outside) &&
        [...promises.sites].every((site) => flow.abstractHeap.is("escaped", site));
      const others = promises.filter(
        0,
        (site) =>
          site.form === "promise" &&
          !site.outside &&
          ((call !== undefined && !isFromOutside) || shared.isChannel(site)),
      );
      const { returned, thrown } = flow.awaited(others);
      const saysNothing =
        thrown.isEmpty &&
        ValueSet.constant(undefined).includes(returned) &&
        ![...others.sites].some((site) => shared.isChannel(site));
      return !others.isEmpty && !saysNothing && !shared.locks.isWait(kind.statement);
    };
    const why = "it waits for a promise that another call may settle";
    const kinds = code.tasks.map(({ entry }) => entry.task as ImplicitTask);
    const waits = call
      ? call.call.foreignWaits
          .filter(({ kind, promises }) => kind === undefined || isChannel(kind, promises))
          .map(({ position, kind }) =>
            notCovered(
              method,
              call.call.transition,
              and(position.assumed, position.decided),
              kind?.at ?? method.at,
              why,
              TEST_INSTEAD,
            ),
          )
      : kinds
          .filter((kind) => kind.trigger === "await" && isChannel(kind, flow.valueSetAt(kind.statement, AWAITED)))
          .map((kind) => notCovered(method, scenarioFor(method), TRUE, kind.at, why, TEST_INSTEAD));
    return [
      counted,
      ...waits,
      ...unique([...code.roots, ...code.tasks]).flatMap((transition) => unseenIn(this.shared, method, transition)),
    ];
  }
}

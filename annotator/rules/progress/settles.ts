// A promise settles if all that it waits for does. The sites of promises are proved one after another:
//
//   `new Promise`:    somebody is bound to call a resolver (custody.ts), and what it is resolved with settles
//   `Promise.race`:   one of its operands settles
//   an async call:    it does not go round for ever (termination.ts), and what it awaits or returns settles
//
// Outside promises and Node's timers settle by assumption. Sound by induction on the order in which sites are proved.
//
// Sites that wait for each other are proved together, if each wait is for an older promise, as in a chain of `then`: there
// is no oldest promise that never settles. Or each is for a call that the waiter has just made, as in a recursion: an
// endless chain of those would be an endless branch of the task graph.
import type { Site } from "../../flow/value-set.js";
import type { Location } from "../../ir/location.js";
import type { ClassDefinition, Procedure } from "../../ir/program.js";
import { isClass, isTask } from "../../prover/advisor.js";
import { Fact, objectsOf, tasksOf } from "../../prover/fact.js";
import { forall, implies, is, less, TRUE, unwrap } from "../../smt/build.js";
import type { Term } from "../../smt/term.js";
import { unique } from "../../support/collections.js";
import { awaitedBy, resolverSitesOf, standingOf } from "../../symbolic/ghost/task-counts.js";
import { identityOf } from "../../symbolic/heap/regions.js";
import { promiseSlot } from "../../symbolic/tasks/implicit.js";
import { type ImplicitTask, isImplicit, type TaskKind } from "../../symbolic/transition.js";
import { siteTest } from "../../symbolic/values/value.js";
import { Custody, type Help, isInTimer } from "./custody.js";
import { Demands } from "./demand.js";
import { waitsForEvent } from "./fairness.js";
import { examined, label, type Obstacle, taskText, unexamined } from "./obstacle.js";
import type { Source } from "./sources.js";
import { endlessCycle, type Termination } from "./termination.js";
import type { Unit } from "./unit.js";
import { type Readiness, type Worker, workersOf } from "./workers.js";

/** `alone` is for the claims that hold even if other calls are stopped for good. */
export type Setting = "finitely many calls" | "any number of calls" | "alone";

interface Group {
  readonly sites: ReadonlySet<Site>;
  readonly waitsFor: "older" | "new";
}

const NO_GROUP: Group = { sites: new Set(), waitsFor: "new" };

export class Settlement {
  /** For each site of `new Promise` that is proved: who settles it. */
  readonly custodians = new Map<Site, readonly string[]>();
  private readonly proved = new Set<Site>();
  private readonly obstacles = new Map<Site, Obstacle>();
  private readonly wanted = new Set<Site>();
  private readonly calls: ReadonlyMap<Site, Procedure>;

  constructor(
    private readonly unit: Unit,
    private readonly setting: Setting,
    readonly termination: Termination,
    /** Completes "may go round for ever". */
    private readonly circumstances: string,
  ) {
    const procedures = unique(unit.context.transitions.flatMap((transition) => [...transition.procedures]));
    const { abstractHeap } = unit.execution.flow;
    this.calls = new Map(procedures.filter(({ async }) => async).map((each) => [abstractHeap.promiseSite(each), each]));
  }

  /** What may keep a call of the procedure from settling, if anything may. */
  async obstacleTo(procedure: Procedure): Promise<Obstacle | undefined> {
    const kinds = this.unit.execution.implicit.filter(({ chain }) =>
      chain.some((call) => call.procedure === procedure),
    );
    const returned = this.unit.sources.returnedBy(procedure);
    const check = (): Obstacle | undefined =>
      this.cycleAmong(kinds) ??
      firstOf(kinds, (kind) => this.blocks(this.unit.sources.awaitedBy(kind), kind.at)) ??
      this.blocks(returned, procedure.at);
    this.want([...returned, ...kinds.flatMap((kind) => this.unit.sources.awaitedBy(kind))]);
    await this.solve(() => check() === undefined);
    return check();
  }

  /** The workers of the class's objects that are sure to run. */
  async allWorkersOf(owner: ClassDefinition): Promise<Worker[]> {
    this.workersOf(owner);
    await this.solve(() => false);
    return this.workersOf(owner);
  }

  private async solve(isEnough: () => boolean): Promise<void> {
    while (!isEnough()) {
      const hasGained =
        (await this.attemptEach((site) => !this.needsCustody(site))) ||
        this.foresee() ||
        (await this.attemptEach((site) => this.needsCustody(site))) ||
        (await this.together("new")) ||
        (await this.together("older")) ||
        (await this.polling());
      // Those that wait for a custody which has failed take over its obstacle.
      if (!hasGained) return void (await this.attemptEach((site) => !this.needsCustody(site)));
    }
  }

  /** True as soon as one is proved, or more are wanted. The latest go first: what a site waits for is wanted after it. */
  private async attemptEach(isAmong: (site: Site) => boolean): Promise<boolean> {
    const wanted = this.wanted.size;
    for (const site of this.left().filter(isAmong).toReversed()) {
      const obstacle = await this.attempt(site, NO_GROUP);
      if (obstacle) this.obstacles.set(site, obstacle);
      else this.proved.add(site);
      if (!obstacle || this.wanted.size > wanted) return true;
    }
    return false;
  }

  private needsCustody(site: Site): boolean {
    return resolverSitesOf(this.unit.execution).has(site) && this.unit.sources.racersOf(site).length === 0;
  }

  /** Wants all that the keepers of resolvers wait for, since a custody that is tried too early fails slowly. */
  private foresee(): boolean {
    const { advisor, sources } = this.unit;
    const wanted = this.wanted.size;
    for (const site of this.left().filter((each) => this.needsCustody(each))) {
      for (const { keeper } of advisor.placesOf(site)) {
        if (isTask(keeper)) this.want(sources.awaitedBy(keeper));
        else if (isClass(keeper)) this.workersOf(keeper);
      }
    }
    return this.wanted.size > wanted;
  }

  private left(): Site[] {
    return [...this.wanted].filter((site) => !this.proved.has(site));
  }

  private want(sources: readonly Source[]): void {
    for (const { site } of sources) if (site) this.wanted.add(site);
  }

  private async together(waitsFor: Group["waitsFor"]): Promise<boolean> {
    if (waitsFor === "older" && this.setting === "alone") return false;
    let sites = this.left().filter((site) => waitsFor === "older" || this.calls.has(site));
    for (let known = -1; known !== sites.length;) {
      const group = { sites: new Set(sites), waitsFor };
      [known, sites] = [sites.length, []];
      for (const site of group.sites) if (!(await this.attempt(site, group))) sites.push(site);
    }
    if (waitsFor === "new" && this.cycleAmong(sites.flatMap((site) => this.tasksOfCall(site)))) return false;
    for (const site of sites) this.proved.add(site);
    return sites.length > 0;
  }

  private async attempt(site: Site, group: Group): Promise<Obstacle | undefined> {
    const { sources, execution } = this.unit;
    const races = sources.racersOf(site);
    if (races.length > 0) return this.attemptRace(races, this.placeOf(site));
    const followed = this.calls.has(site) ? sources.returnedBy(this.calls.get(site)!) : sources.followedBy(site);
    const at = this.placeOf(site);
    this.want(followed);
    const blocked = this.blocks(
      followed.filter(({ site: leader, isNew }) => !(isNew && group.waitsFor === "new" && group.sites.has(leader!))),
      at,
    );
    if (blocked || this.unit.isDelay(site)) return blocked;
    if (this.calls.has(site)) return this.attemptCall(site, group);
    if (!resolverSitesOf(execution).has(site)) {
      return {
        reason: `the resolvers of the promise made on line ${at.line} are given to outside code, which need not call them`,
        labels: [label(at, "made here")],
        help: "wrap them in arrow functions, and add a timer that rejects",
      };
    }
    const outcome = await this.custodyOf(site, group);
    if (!("reason" in outcome)) return void this.custodians.set(site, outcome);
    return unexamined(async () => {
      const { reason, labels, ...rest } = await examined(outcome);
      return {
        ...rest,
        reason: `the promise made on line ${at.line} can be left waiting: ${reason}`,
        labels: [...labels, label(at, "this promise is left")],
      };
    });
  }

  private attemptRace(races: readonly Source[][][], at: Location): Obstacle | undefined {
    this.want(races.flat(2));
    return firstOf(races, (operands) => {
      const obstacles = operands.map((operand) => this.blocks(operand, at));
      if (obstacles.includes(undefined)) return undefined;
      const reason = `the race on line ${at.line} may have no operand`;
      return obstacles[0] ?? { reason, labels: [label(at, "may be empty")], help: "list its operands in brackets" };
    });
  }

  private async custodyOf(site: Site, group: Group): Promise<readonly string[] | Obstacle> {
    const { setting, unit } = this;
    const custody = (endsFirst: boolean): Custody => {
      const help: Help = {
        runsIf: (kind) => this.runsIf(kind, group, endsFirst),
        workersOf: (owner) => this.workersOf(owner, endsFirst),
      };
      return new Custody(unit, site, help);
    };
    if (setting !== "finitely many calls") return custody(false).inOrder(setting === "alone" ? isInTimer : () => true);
    const whenQuiet = await custody(true).whenQuiet();
    if (!("reason" in whenQuiet) || this.termination.cycles().length === 0) return whenQuiet;
    const inOrder = await custody(false).inOrder(() => true);
    return "reason" in inOrder ? whenQuiet : inOrder;
  }

  private async attemptCall(site: Site, group: Group): Promise<Obstacle | undefined> {
    const { execution, sources, attempts, context, start } = this.unit;
    const kinds = this.tasksOfCall(site);
    for (const kind of kinds) this.want(sources.awaitedBy(kind));
    const isOfGroup = (source: Source): boolean =>
      group.sites.has(source.site!) && (group.waitsFor === "older" || source.isNew);
    const obstacle =
      this.cycleAmong(kinds) ??
      firstOf(kinds, (kind) =>
        this.blocks(
          sources.awaitedBy(kind).filter((source) => !isOfGroup(source)),
          kind.at,
        ),
      );
    if (obstacle || group.waitsFor === "new") return obstacle;
    for (const kind of kinds.filter((each) => sources.awaitedBy(each).some(isOfGroup))) {
      const subject = tasksOf(execution, kind);
      const slot = promiseSlot(execution, kind);
      const own = slot && start.read(slot, subject.variables[0]!);
      const claim = own && implies(is("object", own), this.awaitsOlder(kind, group, unwrap("object", own)));
      const isNamed = claim && !execution.summarised.has(this.calls.get(site)!);
      if (!isNamed || !(await attempts.provesFact(context, new Fact(execution, subject, claim))))
        return this.blocks(sources.awaitedBy(kind), kind.at);
    }
    return undefined;
  }

  private awaitsOlder(kind: ImplicitTask, { sites }: Group, promise: Term): Term {
    const { execution, start } = this.unit;
    const awaited = awaitedBy(execution, kind, start, tasksOf(execution, kind).variables[0]!)!;
    return implies(siteTest(awaited.term, [...sites]), less(identityOf(awaited), promise));
  }

  /** With `endsFirst`, only the kinds count of which no task is left in the end. */
  private runsIf(kind: ImplicitTask, group: Group, endsFirst: boolean): Term | Obstacle {
    const never = this.neverSure(kind, endsFirst);
    const awaited = this.unit.sources.awaitedBy(kind);
    this.want(awaited);
    const others = awaited.filter(({ site }) => group.waitsFor !== "older" || !group.sites.has(site!));
    const mayWait = others.length < awaited.length;
    return never ?? this.blocks(others, kind.at) ?? (mayWait ? this.awaitsOlder(kind, group, this.unit.promise) : TRUE);
  }

  private neverSure(kind: TaskKind, endsFirst: boolean): Obstacle | undefined {
    if (waitsForEvent(this.unit, kind)) {
      const reason = `it is up to ${isImplicit(kind) ? `the callback on line ${kind.at.line}` : taskText(kind)}, which waits for an event that need not come`;
      return { reason, labels: [label(kind.at, "may never run")], help: "add a timer that rejects" };
    }
    if (
      isImplicit(kind) &&
      kind.trigger === "timer" &&
      this.unit.execution.flow.abstractHeap.is("escaped", kind.site)
    ) {
      const reason = `it is up to ${taskText(kind)}, which outside code can get hold of and clear`;
      return { reason, labels: [label(kind.at, "may be cleared")], help: "keep the timer in a private field" };
    }
    const transition = this.unit.graph.transitionOf(kind);
    const cycle = endsFirst && transition && this.termination.cycleBehind(transition);
    return cycle ? endlessCycle(cycle, this.circumstances) : undefined;
  }

  private workersOf(owner: ClassDefinition, endsFirst: boolean = false): Worker[] {
    const { unit } = this;
    return workersOf(unit, owner, (kind): Readiness => {
      if (this.neverSure(kind, endsFirst)) return "not known";
      if (!isImplicit(kind)) return "in the end";
      const awaited = unit.sources.awaitedBy(kind);
      this.want(awaited);
      const open = awaited.filter((source) => this.blocks([source], kind.at));
      if (open.length === 0) return "in the end";
      const settlesOnceResolved = ({ site }: Source): boolean =>
        !!site &&
        unit.sources.racersOf(site).length === 0 &&
        resolverSitesOf(unit.execution).has(site) &&
        !this.blocks(unit.sources.followedBy(site), kind.at);
      const isCounted = standingOf(unit.execution, kind, unit.start, unit.promise) !== undefined;
      return isCounted && open.every(settlesOnceResolved) ? "once its promise is settled" : "not known";
    });
  }

  /**
   * A loop such as `while (this.busy) await sleep(10)` ends because the tasks that end leave `busy` false. That needs them
   * to get their turns, so it is no argument for lock-freedom.
   */
  private async polling(): Promise<boolean> {
    const { unit, termination } = this;
    const count = (): number => termination.cycles().flat().length;
    const before = count();
    if (this.setting !== "finitely many calls" || before === 0) return false;
    const nodes = unique(termination.cycles().flatMap((cycle) => cycle.map(({ from }) => from)));
    for (const owner of unit.context.system.program.classes.filter(({ checked }) => checked)) {
      const demands = new Demands(unit, owner, this.workersOf(owner, true));
      for (const demand of unit.advisor.demandsOf(owner, nodes)) await demands.prove(demand);
      const isIdle = forall(objectsOf(unit.execution, owner).variables, demands.whenIdle);
      // Only between two steps is no code in the middle of a call.
      for (const node of nodes)
        if (node.entry.start === "task" && node.entry.kind !== "main") termination.learn(node, isIdle);
    }
    await termination.run();
    return count() < before;
  }

  private tasksOfCall(site: Site): ImplicitTask[] {
    return this.unit.execution.implicit.filter(({ chain: [root] }) => root?.procedure === this.calls.get(site));
  }

  private cycleAmong(kinds: readonly ImplicitTask[]): Obstacle | undefined {
    const [cycle] = this.termination
      .cycles(({ entry }) => entry.start === "summary" || kinds.includes(entry.task as ImplicitTask))
      .filter((edges) => edges.some(({ from }) => from.entry.task));
    return cycle && endlessCycle(cycle, this.circumstances);
  }

  /** Why one of the values, which the code at `at` waits for, is not known to settle. */
  private blocks(sources: readonly Source[], at: Location): Obstacle | undefined {
    return firstOf(sources, ({ site, call, isNew, isThenable }): Obstacle | undefined => {
      if (isThenable) {
        const reason = `it may wait on line ${at.line} for an object with a \`then\` method of its own`;
        return { reason, labels: [label(at, "waits here")], help: "wait for a real promise" };
      }
      if (call && /(^|\.)(once|on)$/.test(call.foreign.name)) {
        const reason = `it waits on line ${at.line} for an event, which nobody is obliged to emit`;
        return { reason, labels: [label(call.at, "may never come")], help: "give the wait a time limit" };
      }
      if (site === undefined) return undefined;
      const help = "wait only for outside code, for timers, and for calls that this one has just made";
      if (this.setting === "alone" && this.calls.has(site) && !isNew)
        return {
          reason: `it may wait on line ${at.line} for another call, which may be stopped`,
          labels: [label(at, "waits here")],
          help,
        };
      if (this.proved.has(site)) return undefined;
      const reason = `the promise that it waits for on line ${at.line} may itself be waiting for this one`;
      return (
        this.obstacles.get(site) ?? {
          reason,
          labels: [label(at, "waits here")],
          help: "break the circle of waits",
          isTentative: true,
        }
      );
    });
  }

  placeOf(site: Site): Location {
    return (this.calls.get(site) ?? this.unit.statementOf(site) ?? this.unit.context.transitions[0]!.entry).at;
  }
}

function firstOf<T>(items: readonly T[], find: (item: T) => Obstacle | undefined): Obstacle | undefined {
  for (const item of items) {
    const found = find(item);
    if (found) return found;
  }
  return undefined;
}

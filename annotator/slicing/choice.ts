// Which statements are worth keeping. Every choice gives a sound slice, so nothing here can cause a false proof.
import type { Expression, Variable } from "../ir/expression.js";
import type { Block, Procedure, Statement, StatementOf } from "../ir/program.js";
import { blocksOf, operandsOf, statementsOf, variablesOf } from "../ir/walk.js";
import { type Code, isWrite, type Place, receiverOf } from "./code.js";
import { DataFlow, looksHarmless } from "./data-flow.js";
import { type Gaps, isAwait } from "./gaps.js";
import type { Kept } from "./kept.js";

/**
 * `lean` keeps the state that the obligations read, and the tests of it. `wide` also keeps tests of other fields, and the
 * code in between that looks harmless, which a lean slice takes to throw and to call back:
 *
 *   this.running = true;
 *   this.deadline.setSeconds(5);
 *   this.timer = setTimeout(...);
 */
export type Width = "lean" | "wide";

export class Choice {
  private readonly dataFlow: DataFlow;
  /** The places that the obligations depend on, and the procedures that use them. */
  private readonly places: ReadonlySet<Place>;
  private readonly acting: ReadonlySet<Procedure>;
  /** Those procedures and all that they call. */
  private readonly scope: ReadonlySet<Procedure>;

  constructor(
    private readonly code: Code,
    private readonly kept: Kept,
    private readonly gaps: Gaps,
    private readonly width: Width,
  ) {
    this.dataFlow = new DataFlow(code, kept);
    this.dataFlow.settle();
    const direct = [...kept.statements].filter((each) =>
      isWrite(each)
        ? code.placesOf(each).some((place) => kept.tracked.has(place))
        : each.kind === "check" || each.kind === "assume",
    );
    this.places = new Set(this.dataFlow.places);
    this.acting = new Set(direct.flatMap((each) => code.homesOf(each)));
    const scope = new Set([...this.acting, ...code.predicates]);
    for (const { body } of scope)
      for (const statement of statementsOf(body))
        if (statement.kind !== "closure" && statement.kind !== "defer")
          code.calleesOf(statement).forEach((each) => scope.add(each));
    this.dataFlow.scope = this.scope = scope;
  }

  choose(): void {
    this.keepConditionsWhole();
    this.keepOwnCalls();
    this.keepConstructionPrivate();
    this.keepTests();
    if (this.width === "lean") return;
    for (const { body } of [...this.kept.procedures].filter((each) => this.scope.has(each)))
      this.keepHarmlessRuns(body);
    this.keepTests();
  }

  /** `assume(() => Number.isInteger(limit) && limit >= 0)` is lowered to a branch, which the condition is no use without. */
  private keepConditionsWhole(): void {
    const { code, kept } = this;
    const conditions = [...kept.statements].flatMap((each) =>
      each.kind === "assume" || each.kind === "check" ? [each] : [],
    );
    const definitions = new Set(
      [...variablesOf(conditions.flatMap(operandsOf))].flatMap((each) => code.definitionsOf(each)),
    );
    for (const branch of code.statements) {
      const inside = branch.kind === "if" ? statementsOf([branch]) : [];
      const isPure = inside.every(({ kind }) => kind === "if" || kind === "assign" || kind === "convert");
      if (isPure && inside.some((each) => definitions.has(each))) inside.forEach((each) => kept.add(each));
    }
  }

  /** A call of a public method is left out, unless the caller does something of its own that may count on it. */
  private keepOwnCalls(): void {
    const { code, kept, acting } = this;
    const isOwn = (call: Statement): boolean => receiverOf(call) === undefined || code.isSelf(receiverOf(call));
    for (const callee of acting)
      for (const call of code.callersOf(callee))
        if (isOwn(call) && code.homesOf(call).some((home) => acting.has(home) && home !== callee)) kept.add(call);
  }

  /** A call that is left out gets hold of `this`, and the invariant is then due before its fields are set. */
  private keepConstructionPrivate(): void {
    const { code, kept } = this;
    const initialisers = code.program.classes.filter(({ checked }) => checked).map(({ initialiser }) => initialiser);
    const early = initialisers.flatMap(({ body }) => {
      const statements = statementsOf(body);
      return statements.slice(0, statements.findLastIndex((each) => kept.statements.has(each) && isWrite(each)) + 1);
    });
    const found = new Set(early);
    for (const statement of found) {
      if (blocksOf(statement).length > 0 || ![...this.gaps.of([statement]).takes].some((each) => code.selves.has(each)))
        continue;
      kept.add(statement);
      for (const { body } of code.calleesOf(statement)) statementsOf(body).forEach((each) => found.add(each));
    }
  }

  private keepTests(): void {
    const { code, kept } = this;
    for (let before = -1; before !== kept.statements.size; this.dataFlow.settle()) {
      before = kept.statements.size;
      for (const statement of code.statements)
        if (!kept.statements.has(statement) && this.isWorthKeeping(statement)) kept.add(statement);
    }
  }

  private isWorthKeeping(statement: Statement): boolean {
    if (statement.kind === "if") return this.isWorthTesting(statement);
    if (!this.code.homesOf(statement).some((home) => this.kept.procedures.has(home))) return false;
    if (statement.kind === "assume") return this.isKnown(statement.test);
    // Most conversions are of a primitive and do nothing, while one that is left out lets every entry point in.
    return statement.kind === "convert" && this.isKnown(statement.value);
  }

  /** Whether the slice computes all that the expression reads anyway. */
  private isKnown(expression: Expression): boolean {
    const variables = [...variablesOf([expression])];
    const isComputed = (each: Variable): boolean =>
      this.code.definitionsOf(each).length > 0 && this.kept.hasValue(each);
    return variables.length > 0 && variables.every(isComputed);
  }

  private isWorthTesting(branch: StatementOf<"if">): boolean {
    const { code, kept, gaps } = this;
    const homes = code.homesOf(branch);
    const isWide = this.width === "wide" && homes.some((home) => this.scope.has(home));
    const isActing = homes.some((home) => this.acting.has(home));
    const sources = this.sourcesOf(branch.test);
    const matters = sources.some((each) => this.readsWhatMatters(each, new Set()));
    // As in `if (this.isVerbose) this.logger(...)`, in a helper that has nothing else to keep.
    if (isWide && matters) return true;
    if (!homes.some((home) => kept.procedures.has(home))) return false;

    const inside = statementsOf([branch]);
    const guards = inside.some((each) => kept.statements.has(each));
    const jumps = gaps.of([branch]).leaves.length > 0 || inside.some(({ kind }) => kind === "throw");
    // A `finally` notes in a local how it was entered.
    if (sources.every(({ kind }) => kind === "assign") && (isWide || sources.length > 0)) return guards || jumps;
    if (!guards && !(jumps && isActing)) return false;
    const isField = (source: Statement): boolean =>
      source.kind === "assign" || kept.statements.has(source) || gaps.reachOf(source) === "nothing";
    return matters || (sources.every(isField) && (isWide || (isActing && this.isFlag(sources))));
  }

  /** Such as `this.closed`, which is only ever given constants. */
  private isFlag(sources: readonly Statement[]): boolean {
    const { code } = this;
    const writes = sources
      .flatMap((each) => code.placesOf(each))
      .flatMap((place) => code.accessesOf(place).filter(isWrite));
    const isConstant = (write: Statement): boolean =>
      (write.kind === "allocate"
        ? write.fields.map(([, value]) => value)
        : "value" in write
          ? [write.value]
          : []
      ).every((value) => value?.kind === "constant");
    return (
      writes.length > 0 && writes.every(isConstant) && sources.every(({ kind }) => kind !== "havoc" && kind !== "call")
    );
  }

  /** The statements that compute a test, back to the fields and the calls that it starts from. */
  private sourcesOf(test: Expression): Statement[] {
    const { code } = this;
    const variables = variablesOf([test]);
    const sources: Statement[] = [];
    for (const variable of variables) {
      for (const definition of code.definitionsOf(variable)) {
        sources.push(definition);
        if (definition.kind !== "assign" && (definition.kind === "call" || code.isSelf(receiverOf(definition))))
          continue;
        for (const operand of variablesOf(operandsOf(definition))) if (!code.cells.has(operand)) variables.add(operand);
      }
    }
    return sources;
  }

  /** A getter or a helper such as `hasRoom()` counts, if it does not act itself. */
  private readsWhatMatters(source: Statement, seen: Set<Procedure>): boolean {
    const { code } = this;
    if (code.placesOf(source).some((place) => this.places.has(place))) return true;
    const helpers = code.calleesOf(source).filter((each) => !each.async && !seen.has(each) && seen.add(each));
    const isQuery = ({ body }: Procedure): boolean =>
      !statementsOf(body).some((each) => each.kind === "set" || each.kind === "defer");
    return helpers
      .filter(isQuery)
      .some(({ body }) => statementsOf(body).some((each) => this.readsWhatMatters(each, seen)));
  }

  private keepHarmlessRuns(block: Block): void {
    const { code, kept } = this;
    const runs: Statement[][] = [[]];
    for (const statement of block) {
      if (!statementsOf([statement]).some((each) => kept.statements.has(each))) runs.at(-1)!.push(statement);
      else {
        runs.push([]);
        for (const inner of blocksOf(statement)) this.keepHarmlessRuns(inner);
      }
    }
    for (const run of runs) {
      const statements = new Set(statementsOf(run));
      for (const statement of statements)
        if (statement.kind !== "closure" && statement.kind !== "defer")
          for (const { body } of code.calleesOf(statement)) statementsOf(body).forEach((each) => statements.add(each));
      const callsOut = (each: Statement): boolean =>
        isAwait(each) || (each.kind === "call" && code.calleesOf(each).length === 0 && !looksHarmless(each));
      if ([...statements].some(callsOut)) continue;
      for (const statement of statements) if (this.gaps.reachOf(statement) !== "nothing") kept.add(statement);
    }
  }
}

// Rewrites one procedure to the statements that are kept, with a stand-in for each run of the others.
import type { Expression, Variable } from "../ir/expression.js";
import type { Location } from "../ir/location.js";
import type { Block, Procedure, Statement, StatementOf } from "../ir/program.js";
import { blocksOf, operandsOf, statementsOf, variablesOf } from "../ir/walk.js";
import { bindingsOf, type Code, definedBy, isWrite, onlyShares, valuesOf } from "./code.js";
import { type Gap, type Gaps, isAwait } from "./gaps.js";
import type { Kept } from "./kept.js";
import { Redundancy } from "./redundancy.js";
import { anyAwait, either, havoc, NATURAL, read, standInFor, temporary, UNDEFINED } from "./stand-ins.js";

const RUNS_CODE: Gap = { takes: new Set(), throws: true, reenters: true, awaits: false, leaves: [] };
const QUIET: Gap = { ...RUNS_CODE, throws: false, reenters: false };

export class Rewriter {
  /** The code that may run while an object is under construction. */
  private readonly building: Set<Procedure>;

  constructor(
    private readonly code: Code,
    private readonly kept: Kept,
    private readonly gaps: Gaps,
  ) {
    this.building = new Set([...code.program.classes.map(({ initialiser }) => initialiser), ...code.runUnnamed]);
    for (const { body } of this.building)
      for (const statement of statementsOf(body))
        if (kept.statements.has(statement)) code.calleesOf(statement).forEach((each) => this.building.add(each));
  }

  bodyOf(procedure: Procedure): Block {
    const { body, result, at } = procedure;
    const givesNothing = (each: Statement): boolean =>
      each.kind === "assign" && each.value.kind === "constant" && each.value.value === undefined;
    const isKnown = this.kept.hasValue(result) || this.code.definitionsOf(result).every(givesNothing);
    return [...this.redundancyIn(procedure).without(this.block(body)), ...(isKnown ? [] : [havoc(at, result)])];
  }

  private redundancyIn(procedure: Procedure): Redundancy {
    const { code, kept, building } = this;
    const { self, parameters, owner } = procedure;
    const isOnlyEntry = code.isEntry(procedure) && !code.callersOf(procedure).some((each) => kept.statements.has(each));
    const isConstructor = owner?.initialiser === procedure;
    const escaped = new Set([
      ...(isOnlyEntry ? parameters : []),
      ...[self, ...parameters, ...procedure.captures].filter(
        (each) => each && code.selves.get(each)?.checked && !building.has(procedure),
      ),
    ] as Variable[]);
    const start = !isOnlyEntry ? "by the slice" : isConstructor ? "construction by outside code" : "by outside code";
    return new Redundancy(code, procedure, escaped, start);
  }

  /** Whether a statement can't be merged with its neighbours into one gap. */
  standsOut(statement: Statement): boolean {
    const { kept } = this;
    if (kept.statements.has(statement) || definedBy(statement).some((each) => kept.hasValue(each))) return true;
    return blocksOf(statement).some((block) => block.some((each) => this.standsOut(each)));
  }

  private block(block: Block): Statement[] {
    const done: Statement[] = [];
    let run: Statement[] = [];
    const endRun = (): void => {
      done.push(...this.standInForRun(run));
      run = [];
    };
    for (const statement of block) {
      const isJump = statement.kind === "break" || statement.kind === "throw" || statement.kind === "halt";
      if (!isJump && !this.standsOut(statement)) run.push(statement);
      else if (isJump || blocksOf(statement).length > 0 || this.kept.statements.has(statement)) {
        endRun();
        done.push(...this.statement(statement));
      } else {
        run.push(statement);
        endRun();
        done.push(...this.unknownsFor(statement.at, definedBy(statement)));
      }
    }
    endRun();
    return done;
  }

  /** An await that is certain to be reached covers all that the run does after it. */
  private standInForRun(run: Block): Statement[] {
    const { gaps } = this;
    const whole = gaps.of(run);
    const index = run.findIndex(isAwait);
    const first = run.find((each) => gaps.of([each]).reenters) ?? run[0];
    if (index < 0) return first ? standInFor(first.at, whole) : [];
    const [wait, before] = [run[index]!, gaps.of(run.slice(0, index))];
    const call = wait.kind === "call" ? { throws: true, reenters: true } : {};
    return [
      ...standInFor(before.reenters ? first!.at : wait.at, { ...before, ...call, takes: whole.takes }),
      anyAwait(wait.at),
      ...standInFor(wait.at, { ...QUIET, throws: true, leaves: gaps.of(run.slice(index)).leaves }),
    ];
  }

  private statement(statement: Statement): Statement[] {
    const { at } = statement;
    const isKept = this.kept.statements.has(statement);
    const operands = this.operandsFor(statement);
    switch (statement.kind) {
      case "if": {
        const [yes, no] = [this.block(statement.yes), this.block(statement.no)];
        return isKept ? [...operands, { ...statement, yes, no }] : either(at, yes, no);
      }
      case "block":
      case "loop":
        return [{ ...statement, body: this.block(statement.body) }];
      case "try": {
        // What is thrown may be an object that the slice knows.
        const takes = new Set(this.kept.hasValue(statement.error) ? [] : [statement.error]);
        const handler = [...standInFor(at, { ...QUIET, takes }), ...this.block(statement.handler)];
        return [{ ...statement, body: this.block(statement.body), handler }];
      }
      case "each":
        return isKept ? [...operands, { ...statement, body: this.block(statement.body) }] : this.anyLoop(statement);
      case "allocate": {
        // Outside code is taken to change no cell, so one that is passed around must be a plain object.
        const isLoose = statement.form === "cell" && !this.code.cells.has(statement.target);
        return [...operands, isLoose ? { ...statement, form: "record" } : statement];
      }
      case "convert":
        return [...operands, statement, ...this.hooksOf(statement)];
      case "copy": {
        const source = temporary();
        const gap = { ...RUNS_CODE, takes: this.known(statement.source) };
        return [...standInFor(at, gap), havoc(at, source), ...operands, { ...statement, source: read(source) }];
      }
      default:
        return [...operands, statement];
    }
  }

  private operandsFor(statement: Statement): Statement[] {
    const { at } = statement;
    const bindings = this.code.calleesOf(statement).flatMap((callee) => bindingsOf(statement, callee));
    const unseen = bindings.flatMap(([name, value]) =>
      name && !this.kept.hasValue(name) ? [...this.known(value)] : [],
    );
    const stored = isWrite(statement) && this.kept.leaks(statement) ? storedBy(statement) : [];
    unseen.push(...stored.flatMap((value) => [...this.known(value)]));
    const unknowns = [...variablesOf(operandsOf(statement))]
      .filter((variable) => !this.kept.hasValue(variable))
      .map((target): Statement =>
        onlyShares(statement, target) ? { kind: "assign", at, target, value: UNDEFINED } : havoc(at, target),
      );
    return [...standInFor(at, { ...QUIET, takes: new Set(unseen) }), ...unknowns];
  }

  private unknownsFor(at: Location, variables: readonly Variable[]): Statement[] {
    return variables.filter((each) => this.kept.hasValue(each)).map((each) => havoc(at, each));
  }

  private known(expression: Expression): Set<Variable> {
    return new Set(valuesOf(expression).filter((each) => this.kept.hasValue(each)));
  }

  /** An unknown object may be one of the program's own, with a `toString`. */
  private hooksOf({ at, value }: StatementOf<"convert">): Statement[] {
    const isOfType = (type: string): Expression => ({
      kind: "binary",
      operator: "===",
      left: { kind: "unary", operator: "typeof", operand: value },
      right: { kind: "constant", value: type },
    });
    const isHook = (name: string): boolean =>
      this.code.isMember(name) || this.code.accessesOf(name).some(({ kind }) => kind === "set");
    const isInLiteral = (name: string): boolean =>
      this.code.statements.some((each) => each.kind === "allocate" && each.fields.some(([field]) => field === name));
    if (!["toString", "valueOf", "@@toPrimitive"].some((name) => isHook(name) || isInLiteral(name))) return [];
    return [{ kind: "if", at, test: isOfType("object"), yes: standInFor(at, RUNS_CODE), no: [] }];
  }

  /** A loop over elements that the slice does not know: any number of turns, with any elements. */
  private anyLoop({ at, subject, bindings, index, collect, body }: StatementOf<"each">): Statement[] {
    const label = { name: "the loop" };
    const turn = [
      ...standInFor(at, { ...RUNS_CODE, takes: this.known(subject), leaves: [label] }),
      ...this.unknownsFor(at, bindings),
      ...(this.kept.hasValue(index) ? [havoc(at, index, NATURAL)] : []),
      ...this.block(body),
    ];
    return [
      { kind: "block", at, label, body: [{ kind: "loop", at, body: turn }] },
      ...this.unknownsFor(at, collect ? [collect.target] : []),
    ];
  }
}

function storedBy(write: Statement): Expression[] {
  return write.kind === "set" ? [write.value] : write.kind === "delete" ? [] : operandsOf(write);
}

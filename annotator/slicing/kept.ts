// The statements that a slice keeps. Any may be added, and each brings along those without which it would be unsound.
import type { Variable } from "../ir/expression.js";
import { accessorSlot, type Block, type Procedure, type Statement } from "../ir/program.js";
import { blocksOf, statementsOf } from "../ir/walk.js";
import { type Code, definedBy, isWrite, type Place } from "./code.js";

/** JavaScript reads these without their being named. */
const HOOKS = ["then", "toString", "valueOf", "toJSON", "@@toPrimitive", "@@iterator", "@@asyncIterator", "__proto__"];

export class Kept {
  /** Its iterator also visits what is added meanwhile. */
  readonly statements = new Set<Statement>();
  /** The places that they read. Every write of one is kept. */
  readonly tracked = new Set<Place>();
  /** The procedures that have a statement which is kept. So is every call of one that outside code can't make. */
  readonly procedures = new Set<Procedure>();
  private readonly defined = new Set<Variable>();
  private readonly pending: Statement[] = [];

  constructor(private readonly code: Code) {
    // An annotation must mean exactly what it says, and what is said to be inert can't be stood in for by outside code.
    const whole = new Set([...code.predicates, ...[...code.procedures].filter(({ inert }) => inert)]);
    for (const { body } of whole) {
      for (const statement of statementsOf(body)) {
        this.add(statement);
        for (const callee of code.calleesOf(statement)) whole.add(callee);
      }
    }
    for (const statement of code.statements) if (this.isRequired(statement)) this.add(statement);
    for (const name of HOOKS) this.track(name);
    this.keepWaysToObligations();
  }

  /** Whether the variable has its real value in the slice. Any other is unknown wherever it is used. */
  hasValue(variable: Variable): boolean {
    return this.defined.has(variable) || this.code.definitionsOf(variable).length === 0;
  }

  add(first: Statement): void {
    // A list and not recursion, since one statement can bring thousands.
    if (this.pending.push(first) > 1) return;
    for (const statement of this.pending) {
      if (this.statements.has(statement) || !this.canKeep(statement)) continue;
      this.statements.add(statement);
      this.bringAlong(statement);
    }
    this.pending.length = 0;
  }

  track(place: Place): void {
    if (this.tracked.has(place)) return;
    this.tracked.add(place);
    for (const access of this.code.accessesOf(place))
      if (isWrite(access) && !this.isOnLiteral(access)) this.add(access);
  }

  /**
   * Whether code that is left out may read what a write stores, so that it escapes. The rest of the project is searched
   * only for the readers of what is tracked.
   */
  leaks(write: Statement): boolean {
    const { code } = this;
    const isLeftOutRead = (access: Statement): boolean => !isWrite(access) && !this.statements.has(access);
    const isOpen = (place: Place): boolean => !this.tracked.has(place) || code.accessesOf(place).some(isLeftOutRead);
    return code.isComputed(write) || code.placesOf(write).some(isOpen);
  }

  /** A helper's `x!`, or a construct with no model, counts only on the way from a checked class. */
  private keepWaysToObligations(): void {
    const { code } = this;
    const isDue = (each: Statement): boolean =>
      each.kind === "unsupported" || (each.kind === "check" && !each.required);
    const helpers = new Set(code.statements.filter(isDue).flatMap((each) => code.homesOf(each)));
    for (const helper of helpers) {
      for (const caller of helper.owner?.checked ? [] : code.callersOf(helper)) {
        this.add(caller);
        code.homesOf(caller).forEach((each) => helpers.add(each));
      }
    }
  }

  private bringAlong(statement: Statement): void {
    const { code } = this;
    for (const variable of definedBy(statement)) this.defined.add(variable);
    const places = code.placesOf(statement);
    // A write of a cell needs the cell.
    for (const place of places) if (!isWrite(statement) || code.cells.has(place as Variable)) this.track(place);
    if (statement.kind === "accessor")
      for (const name of [statement.name, accessorSlot("get", statement.name), accessorSlot("set", statement.name)])
        this.track(name);
    if (statement.kind === "each") yieldsOf(statement.body).forEach((each) => this.add(each));
    for (const home of code.homesOf(statement)) {
      if (this.procedures.has(home)) continue;
      this.procedures.add(home);
      for (const caller of code.callersOf(home)) if (!code.isOpenCall(caller, home)) this.add(caller);
    }
  }

  private isRequired(statement: Statement): boolean {
    const { kind } = statement;
    // Outside code is taken not to write a checked class, so it can't stand in for a write that may.
    if (kind === "copy" || (isWrite(statement) && this.code.isComputed(statement))) return !this.isOnLiteral(statement);
    if (kind === "assume") return statement.trust !== undefined;
    return kind === "check" || kind === "unsupported" || kind === "new" || kind === "accessor" || kind === "freeze";
  }

  private isOnLiteral(write: Statement): boolean {
    const isCell = this.code.placesOf(write).some((place) => typeof place !== "string");
    return !isCell && "object" in write && this.code.isLiteral(write.object);
  }

  /** These would look at the fields that the slice leaves out, or rest on listeners that it does. */
  private canKeep(statement: Statement): boolean {
    if (statement.kind === "convert") return statement.looks === undefined;
    return statement.kind !== "unlisten" && (isWrite(statement) || !this.code.isComputed(statement));
  }
}

/** Those that belong to the loop itself, and not to one inside it. */
function yieldsOf(block: Block): Statement[] {
  return block.flatMap((statement) => {
    if (statement.kind === "each" && statement.collect) return [];
    return statement.kind === "yield" ? [statement] : blocksOf(statement).flatMap(yieldsOf);
  });
}

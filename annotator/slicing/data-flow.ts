// Keeps what computes the values that kept statements need, and what uses the objects that must not escape.
// Like `choice.ts`, it can only lose a proof.
import type { Expression, Variable } from "../ir/expression.js";
import type { Procedure, Statement, StatementOf } from "../ir/program.js";
import { operandsOf, variablesOf } from "../ir/walk.js";
import { bindingsOf, type Code, definedBy, isWrite, type Place, receiverOf, valuesOf } from "./code.js";
import type { Kept } from "./kept.js";

export class DataFlow {
  /** The variables whose values are needed. */
  private readonly wanted = new Set<Variable>();
  /** The variables and places that may hold a timer, a closure or a collection on which a proof may rest. */
  private readonly confined = new Set<Variable>();
  private readonly confinedPlaces = new Set<Place>();

  /** If it is set, values are traced back only in these procedures. */
  scope?: ReadonlySet<Procedure>;

  constructor(
    private readonly code: Code,
    private readonly kept: Kept,
  ) {}

  /** The places that are read for their values. */
  get places(): Place[] {
    const reads = [...this.wanted]
      .flatMap((each) => this.code.definitionsOf(each))
      .filter(({ kind }) => kind !== "call");
    return reads.flatMap((each) => this.code.placesOf(each));
  }

  settle(): void {
    const { kept, wanted, confined, confinedPlaces } = this;
    const size = (): number => kept.statements.size + wanted.size + confined.size + confinedPlaces.size;
    for (let before = -1; before !== size();) {
      before = size();
      for (const statement of kept.statements) {
        this.lookBack(statement);
        this.lookAhead(statement);
      }
    }
  }

  private lookBack(statement: Statement): void {
    const { scope } = this;
    if (scope && !this.code.homesOf(statement).some((home) => scope.has(home))) {
      // An unknown receiver could be any object, and so would disturb them all.
      return statement.kind === "set" || statement.kind === "call" ? this.want([receiverOf(statement)]) : undefined;
    }
    this.want(this.neededBy(statement));
    const givesResult = statement.kind === "call" || statement.kind === "get";
    for (const callee of this.code.calleesOf(statement)) {
      if (givesResult && this.wanted.has(statement.target)) this.wantVariable(callee.result);
      for (const [name, value] of bindingsOf(statement, callee)) if (name && this.wanted.has(name)) this.want([value]);
    }
  }

  /** The operands without which a statement would say too little. */
  private neededBy(statement: Statement): (Expression | undefined)[] {
    const { code, kept } = this;
    switch (statement.kind) {
      case "set":
      case "store": {
        const isRead = code.placesOf(statement).some((each) => kept.tracked.has(each));
        return [receiverOf(statement), isRead ? statement.value : undefined];
      }
      case "allocate":
        return statement.fields.map(([name, value]) =>
          statement.form === "cell" || kept.tracked.has(name) ? value : undefined,
        );
      case "call": {
        const { callee, receiver, args } = statement;
        if (code.calleesOf(statement).length > 0) return [receiver];
        return looksHarmless(statement) ? [receiver, callee.kind === "value" ? callee.value : undefined, ...args] : [];
      }
      case "copy":
      case "delete":
        return [statement.object];
      case "closure":
      case "defer":
      case "freeze":
      case "new":
      case "throw":
        return [];
      default:
        return operandsOf(statement);
    }
  }

  private want(expressions: readonly (Expression | undefined)[]): void {
    for (const variable of variablesOf(expressions.filter((each) => each !== undefined))) this.wantVariable(variable);
  }

  private wantVariable(variable: Variable): void {
    if (this.wanted.has(variable)) return;
    this.wanted.add(variable);
    for (const definition of this.code.definitionsOf(variable)) this.kept.add(definition);
  }

  private lookAhead(statement: Statement): void {
    const { code, kept, confined, confinedPlaces } = this;
    const isMade =
      (statement.kind === "closure" || statement.kind === "defer") && kept.procedures.has(statement.procedure);
    const isFound = !isWrite(statement) && code.placesOf(statement).some((place) => confinedPlaces.has(place));
    const isReturned = code.calleesOf(statement).some(({ result }) => confined.has(result));
    if (isMade || isFound || isReturned) definedBy(statement).forEach((each) => this.confine(each));

    // What an annotation looks into must stay as it is, and so must what is put there.
    const holders = valuesOf(receiverOf(statement));
    const looksInside = ["get", "each", "lookup", "has"].includes(statement.kind);
    if (looksInside && code.homesOf(statement).some((home) => code.predicates.includes(home)))
      for (const place of holders.flatMap((each) => code.definitionsOf(each)).flatMap((each) => code.placesOf(each)))
        this.confinePlace(place);
    const fills = statement.kind === "insert" || statement.kind === "splice";
    if (fills && holders.some((each) => confined.has(each)))
      for (const item of (statement.kind === "insert" ? [statement.value] : statement.items).flatMap(valuesOf))
        this.confineOrigins(item);
  }

  private confineOrigins(variable: Variable): void {
    if (this.confined.has(variable)) return;
    this.confine(variable);
    for (const definition of this.code.definitionsOf(variable))
      if (definition.kind === "assign") valuesOf(definition.value).forEach((each) => this.confineOrigins(each));
  }

  private confinePlace(place: Place): void {
    if (this.confinedPlaces.has(place)) return;
    this.confinedPlaces.add(place);
    this.kept.track(place);
    for (const access of this.code.accessesOf(place)) this.kept.add(access);
  }

  private confine(variable: Variable): void {
    const { code, kept } = this;
    if (this.confined.has(variable) || code.cells.has(variable)) return;
    this.confined.add(variable);
    const isIt = (expression: Expression | undefined): boolean => valuesOf(expression).includes(variable);
    for (const use of code.usesOf(variable)) {
      const [place] = code.placesOf(use);
      const isOwnPlace = place !== undefined && (typeof place !== "string" || code.isSelf(receiverOf(use)));
      if (isIt(receiverOf(use))) {
        kept.add(use);
        if (use.kind === "lookup" || use.kind === "each") definedBy(use).forEach((each) => this.confine(each));
      } else if (use.kind === "assign" && isIt(use.value)) {
        kept.add(use);
        this.confine(use.target);
      } else if (isWrite(use) && isOwnPlace && operandsOf(use).some(isIt)) this.confinePlace(place);
    }
  }
}

export function looksHarmless({ callee }: StatementOf<"call">): boolean {
  if (callee.kind === "procedure") return false;
  const { effect, inert, library } = callee.foreign;
  return effect === "pure" || effect === "harmless" || !!inert || (effect === "deferring" && library === undefined);
}

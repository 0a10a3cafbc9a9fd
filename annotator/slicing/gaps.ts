// What a run of statements that are left out may do, as far as the rest can tell.
import type { Variable } from "../ir/expression.js";
import type { Block, Label, Statement } from "../ir/program.js";
import { findMember, operandsOf, statementsOf } from "../ir/walk.js";
import { type Code, valuesOf } from "./code.js";
import type { Kept } from "./kept.js";

export interface Gap {
  /** The values that it may keep, change, call or hand on. */
  readonly takes: ReadonlySet<Variable>;
  readonly throws: boolean;
  /** It may run outside code, or a closure that has been handed on. */
  readonly reenters: boolean;
  readonly awaits: boolean;
  /** The blocks around it that it may leave. */
  readonly leaves: readonly Label[];
}

type Reach = "nothing" | "throws" | "reenters";

const CONTROL = new Set<Statement["kind"]>(["if", "block", "break", "loop", "try", "halt", "assume"]);
const PLAIN = new Set<Statement["kind"]>([
  ...(["assign", "havoc", "load", "store", "allocate", "closure", "promise"] as const),
  ...(["yield", "disarm", "is"] as const),
]);

export class Gaps {
  private readonly mayBeFrozen: boolean;
  /** The properties that are made accessors at run time. */
  private readonly accessors: ReadonlySet<string>;

  constructor(
    private readonly code: Code,
    private readonly kept: Kept,
  ) {
    this.mayBeFrozen = code.statements.some(({ kind }) => kind === "freeze");
    this.accessors = new Set(code.statements.flatMap((each) => (each.kind === "accessor" ? [each.name] : [])));
  }

  of(run: Block): Gap {
    const statements = statementsOf(run);
    const reaches = statements.map((each) => this.reachOf(each));
    const inner = new Set(statements.flatMap((each) => (each.kind === "block" ? [each.label] : [])));
    const targets = statements.flatMap((each) => (each.kind === "break" && !inner.has(each.label) ? [each.label] : []));
    const isKnown = (variable: Variable): boolean => this.kept.hasValue(variable) && !this.code.cells.has(variable);
    return {
      takes: new Set(statements.flatMap((each) => this.takenBy(each)).filter(isKnown)),
      throws: reaches.some((reach) => reach !== "nothing"),
      reenters: reaches.includes("reenters"),
      awaits: statements.some(isAwait),
      leaves: [...new Set(targets)],
    };
  }

  /** With no types to go by, any use of an object may run a getter, a hook or a package's code. */
  reachOf(statement: Statement): Reach {
    if (CONTROL.has(statement.kind) || PLAIN.has(statement.kind)) return "nothing";
    if (statement.kind === "throw" || statement.kind === "await") return "throws";
    if (statement.kind === "defer") return statement.when.kind === "timer" ? "nothing" : "reenters";
    if (this.isOfOwnField(statement)) return statement.kind === "set" && this.mayBeFrozen ? "throws" : "nothing";
    if (statement.kind !== "call" || !isHarmlessCall(statement)) return "reenters";
    return statement.callee.kind === "foreign" && !statement.callee.foreign.throws ? "nothing" : "throws";
  }

  private takenBy(statement: Statement): Variable[] {
    if (CONTROL.has(statement.kind) || statement.kind === "is" || statement.kind === "disarm") return [];
    if (this.isOfOwnField(statement)) return statement.kind === "set" ? valuesOf(statement.value) : [];
    return operandsOf(statement).flatMap(valuesOf);
  }

  /** A read or a write of a captured variable, or of a plain field of `this`. */
  private isOfOwnField(statement: Statement): boolean {
    if ((statement.kind !== "get" && statement.kind !== "set") || statement.object.kind !== "variable") return false;
    const { code } = this;
    const [place] = code.placesOf(statement);
    if (typeof place !== "string") return place !== undefined;
    const owner = code.selves.get(statement.object.variable);
    if (!owner || this.accessors.has(place) || code.calleesOf(statement).length > 0) return false;
    return findMember(owner, place) !== undefined || !owner.extendsForeign;
  }
}

export function isAwait(statement: Statement): boolean {
  return statement.kind === "await" || (statement.kind === "call" && statement.awaited);
}

function isHarmlessCall(statement: Extract<Statement, { kind: "call" }>): boolean {
  if (statement.callee.kind !== "foreign" || statement.awaited) return false;
  const { effect, announces } = statement.callee.foreign;
  return (effect === "pure" || effect === "harmless") && announces === undefined;
}

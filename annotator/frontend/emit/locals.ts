// Where each local lives. A variable is a plain IR variable until a closure shows that it needs a cell; the outermost
// function is then translated again. So no separate analysis has to predict which callbacks will be inlined.
import type { Expression, Variable } from "../../ir/expression.js";
import type { ClassDefinition, Member, Procedure } from "../../ir/program.js";
import type { ts } from "../../project/compiler.js";
import { append } from "../semantics/usage.js";
import { scopeOf } from "../syntax/nodes.js";

export interface Binding {
  readonly variable: Variable;
  readonly inCell: boolean;
  /** If it is set, `variable` holds the scope's object, and the local is a field or a method of that. */
  readonly scope?: Scope;
}

/** Locals that live in one object, so that an invariant can be about them. See language/factories.ts. */
export interface Scope {
  readonly definition: DraftClass;
  /** The block or file whose statements may be calls of `always`. */
  readonly body: ts.Node;
  readonly variable: Variable;
  readonly fields: ReadonlyMap<ts.Declaration, string>;
  readonly methods: ReadonlyMap<ts.Declaration, Draft<Procedure>>;
  /** Whether the use could run before the declaration has, and throw. */
  mayBeUnset(declaration: ts.Declaration, use: ts.Node): boolean;
}

/** Declarations refer to each other, so each is made empty and filled in afterwards. */
export type Draft<T> = { -readonly [Key in keyof T]: T[Key] };
export type DraftClass = Draft<ClassDefinition> & { members: Map<string, Member> };

/** What earlier attempts have learnt. */
export class Placement {
  /** Counts what has been learnt. An attempt that leaves it unchanged is the right one. */
  revision = 0;
  private readonly cells = new Set<ts.Node>();
  private readonly early = new Map<ts.Node, ts.Declaration[]>();
  private readonly hoisted = new Set<ts.Node>();
  private readonly closures = new Set<ts.Node>();

  isInCell(declaration: ts.Node): boolean {
    return this.cells.has(declaration);
  }

  /** The variables that are mentioned before they are initialised, so that their cells come first in the scope. */
  earlyIn(scope: ts.Node): readonly ts.Declaration[] {
    return this.early.get(scope) ?? [];
  }

  isEarly(declaration: ts.Declaration): boolean {
    return this.cells.has(declaration) && this.earlyIn(scopeOf(declaration)).includes(declaration);
  }

  isHoisted(declaration: ts.Node): boolean {
    return this.hoisted.has(declaration);
  }

  /** A function of a factory that uses more than the factory's own locals can't be a method. */
  isClosure(declaration: ts.Node): boolean {
    return this.closures.has(declaration);
  }

  needClosure(declaration: ts.Node): void {
    if (!this.closures.has(declaration)) this.revision++;
    this.closures.add(declaration);
  }

  needCell(declaration: ts.Node): void {
    if (!this.cells.has(declaration)) this.revision++;
    this.cells.add(declaration);
  }

  needEarly(declaration: ts.Declaration): void {
    if (this.isEarly(declaration)) return;
    this.revision++;
    this.cells.add(declaration);
    append(this.early, scopeOf(declaration), declaration);
  }

  needHoisted(declaration: ts.Node): void {
    if (!this.hoisted.has(declaration)) this.revision++;
    this.hoisted.add(declaration);
  }
}

/** An element of a collection. A pair or an argument list stays apart until something needs it as an array. */
export type Item =
  Expression | { readonly kind: "tuple"; readonly parts: readonly Expression[]; readonly trimmed?: boolean };

// The part of a project that is lowered for one unit. All other code is the environment, and counts as foreign.
import { ts } from "../project/compiler.js";
import { isAmbient } from "./syntax/nodes.js";

export interface Selection {
  /** The top-level statements that are lowered. */
  readonly statements: ReadonlySet<ts.Node>;
  /** Members of those classes whose bodies are not. A call of one is a call of the environment. */
  readonly stubs: ReadonlySet<ts.Node>;
  /** Statements and members that the environment can call, though they are not exported or public. */
  readonly opened: ReadonlySet<ts.Node>;
  /** Functions that are no entry points even if they are exported, since `effects` has all that they can do. */
  readonly closed: ReadonlySet<ts.Node>;
  /** The exported classes that have assertions. Their objects are known from construction on, as if they were annotated. */
  readonly asserting: ReadonlySet<ts.Node>;
  readonly effects: readonly EnvironmentEffect[];
  /** The packages that hold a function of the environment's, and may run it in any call. */
  readonly hookedLibraries: readonly string[];
  /** Of the events that Node emits inside a call such as `on`, those that the environment listens to. */
  readonly heardEvents: readonly string[];
  /** The files in which every assertion is an obligation. */
  readonly optedIn: ReadonlySet<ts.SourceFile>;
}

/** Something that the environment may do to the unit's state, at any moment at which it runs. */
export interface EnvironmentEffect {
  /** `write` stores any value of the `type`. `expose` gets hold of the value, `mutate` also changes its entries,
   * and `mutateDeeply` all that is inside those too. */
  readonly kind: "write" | "expose" | "mutate" | "mutateDeeply";
  /** The code that it stands for. */
  readonly at: ts.Node;
  /** Any object of one of these types, or a variable. */
  readonly holder: readonly ts.Type[] | ts.Declaration;
  /** The object's member. Without one, it is about the holder itself. */
  readonly name?: string;
  readonly type: ts.Type;
}

/** Whether the statement does anything when it runs, or declares something that does. Imports and types don't. */
export function isCode(statement: ts.Statement): boolean {
  const isOnlyNames =
    ts.isImportDeclaration(statement) ||
    ts.isImportEqualsDeclaration(statement) ||
    ts.isExportDeclaration(statement) ||
    ts.isInterfaceDeclaration(statement) ||
    ts.isTypeAliasDeclaration(statement);
  return !isOnlyNames && !isAmbient(statement);
}

export function topLevelStatementOf(node: ts.Node): ts.Statement | undefined {
  return ts.findAncestor(node, ({ parent }) => parent !== undefined && ts.isSourceFile(parent)) as
    ts.Statement | undefined;
}

/** Whether the node is in code that the selection leaves out. */
export function isLeftOut({ statements }: Selection, node: ts.Node): boolean {
  const statement = topLevelStatementOf(node);
  return statement !== undefined && !statements.has(statement) && isCode(statement);
}

// A file's declarations, imports and exports.
import type { Global, Procedure } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import { defineOutermost, Frame, type Grammar } from "../emit/frame.js";
import { read, temporary } from "../emit/terms.js";
import { isCode, topLevelStatementOf } from "../selection.js";
import { ImportGraph } from "../semantics/imports.js";
import type { Reference } from "../semantics/references.js";
import {
  contains,
  type FunctionNode,
  isAmbient,
  isAssignment,
  isConst,
  isFunction,
  isPublic,
  isStatic,
  isUpdate,
  unwrap,
} from "../syntax/nodes.js";
import { defineClass } from "./classes.js";
import { runsOnLoad, skipStatement } from "./environment.js";
import { defineFunction } from "./functions.js";
import { declareClass } from "./members.js";
import { enterScope } from "./scopes.js";

/** The statements of a file that are lowered, and those of its namespaces. */
function selectedIn({ selection }: Context, file: ts.SourceFile): ts.Statement[] {
  return file.statements
    .filter((each) => selection.statements.has(each))
    .flatMap((each) => [each, ...statementsOf(each)]);
}

function statementsOf(node: ts.Node | undefined): ts.Statement[] {
  if (node && ts.isModuleDeclaration(node)) return statementsOf(node.body);
  if (!node || !ts.isModuleBlock(node)) return [];
  return node.statements.filter((each) => !isAmbient(each)).flatMap((each) => [each, ...statementsOf(each)]);
}

export function declareModule(context: Context, file: ts.SourceFile): void {
  for (const node of selectedIn(context, file).filter(ts.isClassDeclaration)) declareClass(context, node);
  const module = context.moduleOf(file);
  const loaded = ImportGraph.of(context.sources).loadedBy(file);
  module.imports = context.files
    .filter((each) => each !== file && loaded.has(each))
    .map((each) => context.moduleOf(each));
  const exported = new Exports(context);
  const symbol = context.checker.getSymbolAtLocation(file);
  if (symbol) exported.addAll(symbol);
  for (const node of selectedIn(context, file)) exported.addOpened(node);
  module.exportedProcedures = [...exported.procedures];
  module.exportedGlobals = [...exported.globals];
}

/** All that other code can reach by importing a module. */
class Exports {
  readonly procedures = new Set<Procedure>();
  readonly globals = new Set<Global>();
  private readonly seen = new Set<ts.Symbol | ts.Node>();

  constructor(private readonly context: Context) {}

  addAll(holder: ts.Symbol | undefined): void {
    if (!holder || this.seen.has(holder) || !(holder.flags & ts.SymbolFlags.ValueModule)) return;
    this.seen.add(holder);
    const { checker, references } = this.context;
    const assigned = holder.exports?.get(ts.InternalSymbolName.ExportEquals);
    for (const symbol of [...checker.getExportsOfModule(holder), ...(assigned ? [assigned] : [])]) {
      const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      if (!target.valueDeclaration || !isPublic(target.valueDeclaration)) continue;
      this.add(references.ofSymbol(symbol));
      if (this.context.origins.isChecked(target.valueDeclaration)) this.addAll(target);
    }
  }

  /** What the environment names is as good as exported. */
  addOpened(statement: ts.Statement): void {
    const { checker, references, selection } = this.context;
    const declarations: readonly ts.NamedDeclaration[] = [
      ...(ts.isVariableStatement(statement)
        ? statement.declarationList.declarations
        : [statement as ts.DeclarationStatement]),
      ...(ts.isClassDeclaration(statement) ? statement.members.filter(isStatic) : []),
    ];
    for (const node of declarations) {
      const isOpened = selection.opened.has(ts.isClassElement(node) ? node : topLevelStatementOf(node)!);
      const reference = isOpened && node.name ? references.ofSymbol(checker.getSymbolAtLocation(node.name)) : undefined;
      if (reference?.kind !== "global") this.add(reference);
    }
  }

  private add(reference: Reference | undefined): void {
    const { context } = this;
    const { closed, stubs } = context.selection;
    if (reference?.kind === "function") {
      const isEntry = !stubs.has(reference.node) && !closed.has(topLevelStatementOf(reference.node)!);
      if (isEntry) this.procedures.add(context.procedureOf(reference.node));
    } else if (reference?.kind === "global") this.globals.add(context.globalOf(reference.declaration));
    else if (reference?.kind === "namespace") this.addAll(reference.symbol);
    else if (reference?.kind === "accessor") {
      for (const node of [reference.getter, reference.setter]) if (node) this.procedures.add(context.procedureOf(node));
    } else if (reference?.kind === "class") {
      context.classOf(reference.node).exported = true;
      this.addStatics(reference.node);
    }
  }

  private addStatics(node: ts.ClassDeclaration): void {
    if (this.seen.has(node)) return;
    this.seen.add(node);
    const { checker, references } = this.context;
    for (const member of node.members) {
      if (member.name && isStatic(member) && isPublic(member))
        this.add(references.ofSymbol(checker.getSymbolAtLocation(member.name)));
    }
    const base = references.baseOf(node);
    const inherited = base && references.of(base);
    if (inherited?.kind === "class") this.addStatics(inherited.node);
  }
}

export function defineModule(context: Context, grammar: Grammar, file: ts.SourceFile): void {
  for (const statement of selectedIn(context, file)) {
    if (ts.isClassDeclaration(statement)) defineClass(context, grammar, statement);
    for (const node of functionsOf(context, statement)) {
      defineOutermost(context, grammar, context.procedureOf(node), node, (frame) => defineFunction(frame, node));
    }
  }
  defineOutermost(context, grammar, context.moduleOf(file).topLevel, file, (frame) => {
    if (exportsByAssignment(file)) {
      frame.unsupported(
        "this JavaScript file exports code through `exports`",
        "write it with `import` and `export`, or exclude it",
        true,
      );
    }
    topLevel(frame, file);
  });
}

function topLevel(frame: Frame, file: ts.SourceFile): void {
  const { statements } = frame.context.selection;
  const makesState = (node: ts.Statement): boolean =>
    statements.has(node) &&
    (!ts.isVariableStatement(node) || !isConst(node.declarationList) || runsOnLoad(node, makesObject)) &&
    (!(ts.isClassDeclaration(node) || ts.isFunctionDeclaration(node) || ts.isEnumDeclaration(node)) ||
      runsOnLoad(node, runsCode));
  // Before the first of these there is nothing to disturb, and after the last the module is like any other code.
  const [first, last] = [file.statements.findIndex(makesState), file.statements.findLastIndex(makesState)];
  enterScope(frame, file, []);
  file.statements.forEach((node, index) => {
    if (statements.has(node)) frame.statement(node);
    else if (first < index && index < last && isCode(node) && runsOnLoad(node, runsCode)) skipStatement(frame, node);
  });
}

function runsCode(node: ts.Node): boolean {
  return (
    ts.isCallLikeExpression(node) ||
    ts.isAwaitExpression(node) ||
    isAssignment(node) ||
    isUpdate(node) ||
    ts.isForOfStatement(node)
  );
}

function makesObject(node: ts.Node): boolean {
  const isLoad = ts.isCallExpression(node) && /^(require|Symbol)$/.test(node.expression.getText());
  return !isLoad && (runsCode(node) || ts.isObjectLiteralExpression(node) || ts.isArrayLiteralExpression(node));
}

function exportsByAssignment(file: ts.SourceFile): boolean {
  const isExports = (node: ts.Node): boolean => isAssignment(node) && /^(module\.)?exports\b/.test(node.left.getText());
  const isCode = (node: ts.Node): boolean => isFunction(node) || ts.isClassLike(node);
  return /\.c?jsx?$/.test(file.fileName) && contains(file, isExports) && contains(file, isCode);
}

/** The functions that a statement declares, also as `const f = () => ...`. */
function functionsOf({ references }: Context, statement: ts.Statement): FunctionNode[] {
  if (ts.isFunctionDeclaration(statement)) return isFunction(statement) ? [statement] : [];
  if (ts.isExportAssignment(statement)) return [unwrap(statement.expression)].filter(ts.isArrowFunction);
  if (!ts.isVariableStatement(statement)) return [];
  return statement.declarationList.declarations.flatMap(({ name, initializer }) => {
    const reference = ts.isIdentifier(name) ? references.of(name) : undefined;
    return reference?.kind === "function" && initializer && reference.node === unwrap(initializer)
      ? [reference.node]
      : [];
  });
}

/** A module's function is one object, which exists before any of the module's code runs. */
export function storeFunctionValues(context: Context): void {
  for (const [procedure, global] of context.functionValues) {
    const { at, module } = procedure;
    const target = temporary(procedure.name);
    const body = [
      { kind: "closure", at, target, procedure, captures: [] },
      { kind: "store", at, global, value: read(target) },
      ...module.topLevel.body,
    ];
    Object.assign(module.topLevel, { body });
  }
}

// A file's declarations, imports and exports.
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import { defineOutermost, Frame, type Grammar } from "../emit/frame.js";
import { read, temporary } from "../emit/terms.js";
import { isCode } from "../selection.js";
import { ImportGraph } from "../semantics/imports.js";
import {
  type FunctionNode,
  isAmbient,
  isAssignment,
  isConst,
  isFunction,
  isUpdate,
  isWithin,
  unwrap,
} from "../syntax/nodes.js";
import { defineClass } from "./classes.js";
import { prototypePartIn } from "./constructor-functions.js";
import { runsOnLoad, skipStatement } from "./environment.js";
import { exportAll, exportOpened } from "./exports.js";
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
  exportAll(context, context.checker.getSymbolAtLocation(file));
  for (const node of selectedIn(context, file)) exportOpened(context, node);
}

export function defineModule(context: Context, grammar: Grammar, file: ts.SourceFile): void {
  for (const statement of selectedIn(context, file)) {
    if (ts.isClassDeclaration(statement)) defineClass(context, grammar, statement);
    for (const node of functionsOf(context, statement)) {
      defineOutermost(context, grammar, context.procedureOf(node), node, (frame) => defineFunction(frame, node));
    }
  }
  defineOutermost(context, grammar, context.moduleOf(file).topLevel, file, (frame) => {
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

/** The functions that a statement declares, also as `const f = () => ...`. */
function functionsOf(context: Context, statement: ts.Statement): FunctionNode[] {
  const { references } = context;
  const methods = prototypePartIn(context, statement)?.members.map(({ node }) => node);
  if (methods) return methods.filter((node) => isWithin(node, statement));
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

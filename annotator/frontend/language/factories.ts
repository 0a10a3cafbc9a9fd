// A function that keeps state in its locals is a class in all but name, and is lowered as one. Its body is the
// initialiser, the locals that its closures share are the fields, and the functions that it declares are the methods.
//
//   function createCounter() {               class createCounter {
//     let count = 0;                           #count = 0;
//     always(() => count >= 0);                // the invariant
//     function step() { count += 1; }          step() { this.#count += 1; }
//     return { next: () => step() };           #result = { next: () => this.step() };
//   }                                        }
import type { Expression } from "../../ir/expression.js";
import type { Procedure } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Context, Draft } from "../emit/context.js";
import type { Frame } from "../emit/frame.js";
import type { Scope } from "../emit/locals.js";
import { read, temporary, UNDEFINED, variable } from "../emit/terms.js";
import { hasAlways, statementsOfBody } from "../semantics/inline-annotations.js";
import { UNKNOWN } from "../semantics/outside.js";
import { evaluates, firstMention, firstRun, functionOf, mentionsOfLocals } from "../semantics/shared-locals.js";
import { type FunctionNode, isFunction, isUsing, isVar, usesThis, wrapped } from "../syntax/nodes.js";
import { fieldFor, fieldsFor } from "./always.js";
import { receiveParameters } from "./parameters.js";
import { enterScope, runStatements } from "./scopes.js";

type Define = (frame: Frame, node: FunctionNode) => void;

/** An initialiser can't suspend, so in an async function it is only what follows the last `await`. */
function splitBody(node: FunctionNode): [before: ts.Statement[], initialiser: ts.Statement[]] {
  const waits = (each: ts.Node): boolean =>
    ts.isAwaitExpression(each) || (ts.isForOfStatement(each) && each.awaitModifier !== undefined);
  const statements = statementsOfBody(node);
  const start = statements.findLastIndex((each) => evaluates(each, waits)) + 1;
  return [statements.slice(0, start), statements.slice(start)];
}

export function isFactory({ references }: Context, node: FunctionNode): boolean {
  if (node.asteriskToken || !hasAlways(references, node) || statementsOfBody(node).some(isUsing)) return false;
  const [before, own] = splitBody(node);
  const early = [...mentionsOfLocals(references, node, before).keys()];
  return own.length > 0 && early.every((declaration) => declaration.pos < own[0]!.pos);
}

export function defineFactory(frame: Frame, node: FunctionNode, define: Define): void {
  const { context, procedure } = frame;
  const [before, own] = splitBody(node);
  const takesParameters = before.length === 0;
  if (!takesParameters) {
    receiveParameters(frame, node);
    enterScope(frame, node.body, before);
    runStatements(frame, before);
  }
  const definition = context.madeUpClass(node, procedure.name);
  const initialiser = (definition.initialiser = {
    ...context.draft(procedure.name, node),
    at: procedure.at,
    owner: definition,
  });
  const inner = frame.nestedInScope(initialiser, node, variable("the locals"));
  const scope = scopeOf(inner, node, own, definition, takesParameters);
  const result = fieldFor(scope, "the result");
  inner.define(() => {
    inner.openScope(scope);
    for (const [declaration, method] of scope.methods) defineMethod(inner, scope, declaration, method, define);
    if (takesParameters) receiveParameters(inner, node);
    const value = inner.temporary();
    inner.returning(value, () => {
      initialise(inner, scope, node, own);
      inner.return(UNDEFINED);
    });
    inner.set(read(scope.variable), result, read(value));
  });

  // What the initialiser uses of the code around it comes first among its arguments.
  const { captures, parameters, rest } = initialiser as Procedure;
  if (takesParameters) procedure.parameters = parameters.map(({ name }) => temporary(name));
  if (rest) procedure.rest = { ...rest, variable: temporary(rest.variable.name) };
  Object.assign(initialiser, {
    captures: [],
    parameters: [...captures, ...parameters],
    parameterTypes: [...captures.map(() => UNKNOWN), ...(takesParameters ? procedure.parameterTypes : [])],
  });
  const args = [...inner.captured, ...(takesParameters ? procedure.parameters.map(read) : [])];
  const made = frame.produce({
    kind: "new",
    class: definition,
    args,
    ...(rest && { spread: read(procedure.rest!.variable) }),
  });
  frame.return(frame.get(made, result));
}

function scopeOf(
  frame: Frame,
  node: FunctionNode,
  own: readonly ts.Statement[],
  definition: Scope["definition"],
  takesParameters: boolean,
): Scope {
  const { context } = frame;
  const { references } = context;
  const isInClosure = (use: ts.Node): boolean =>
    ts.findAncestor(use, (each) => isFunction(each) || ts.isClassLike(each)) !== node;
  const shared = [...mentionsOfLocals(references, node, [...node.parameters, ...own])].filter(
    ([declaration, uses]) =>
      (takesParameters || declaration.pos >= own[0]!.pos) &&
      (ts.isFunctionDeclaration(declaration) || uses.some(isInClosure)),
  );
  const methods = new Map<ts.Declaration, Draft<Procedure>>();
  for (const [declaration] of shared) {
    const body = functionOf(declaration);
    if (!body || !canBeMethod(context, declaration, body)) continue;
    const name = `${ts.getNameOfDeclaration(declaration)!.getText()} in ${frame.home}`;
    methods.set(declaration, Object.assign(context.draftFunction(name, body), { owner: definition }));
  }
  const values = shared.filter(([declaration, uses]) => !methods.has(declaration) || !uses.every(isCalled));
  const runsFrom = firstRun(references, own)?.pos ?? Infinity;
  const isHoisted = (use: ts.Node): boolean =>
    own.some((each) => ts.isFunctionDeclaration(each) && each.pos <= use.pos && use.end <= each.end);
  return {
    definition,
    body: node.body,
    variable: frame.procedure.self!,
    fields: fieldsFor(
      definition,
      values.map(([declaration]) => declaration),
    ),
    methods,
    mayBeUnset: (declaration, use) =>
      !isVar(declaration) &&
      !ts.isFunctionDeclaration(declaration) &&
      declaration.end > runsFrom &&
      (use.pos < declaration.end || isHoisted(use)),
  };
}

function isCalled(use: ts.Node): boolean {
  const whole = wrapped(use);
  return ts.isCallExpression(whole.parent) && whole.parent.expression === whole;
}

function canBeMethod({ usage, placement }: Context, declaration: ts.Declaration, body: FunctionNode): boolean {
  if (usage.isAssigned(declaration) || placement.isClosure(declaration) || usesThis(body)) return false;
  if (ts.isFunctionExpression(body) && body.name) return false;
  return (
    !ts.isVariableDeclaration(declaration) ||
    (declaration.parent as ts.VariableDeclarationList).declarations.length === 1
  );
}

function defineMethod(
  frame: Frame,
  scope: Scope,
  declaration: ts.Declaration,
  method: Draft<Procedure>,
  define: Define,
): void {
  const body = functionOf(declaration)!;
  const inner = frame.nestedInScope(method, body, variable("the locals"));
  inner.standFor(scope.variable, method.self!);
  inner.define(() => define(inner, body));
  if (inner.captured.length > 0) frame.context.placement.needClosure(declaration);
}

/** The function values are made as late as can be: until then, no other code can see a field that is not yet set. */
function initialise(frame: Frame, scope: Scope, node: FunctionNode, statements: readonly ts.Statement[]): void {
  const { references } = frame.context;
  const store = (declaration: ts.Declaration): void => {
    if (scope.fields.has(declaration))
      frame.at(declaration, () => frame.declare(declaration, functionValue(frame, scope, declaration)));
  };
  const first = firstMention(references, statements);
  enterScope(frame, node.body, []);
  for (const statement of statements) {
    if (statement === first) statements.filter(ts.isFunctionDeclaration).forEach(store);
    const declaration = ts.isVariableStatement(statement) ? statement.declarationList.declarations[0] : undefined;
    if (declaration && scope.methods.has(declaration)) store(declaration);
    else if (!ts.isFunctionDeclaration(statement)) frame.statement(statement);
  }
}

function functionValue(frame: Frame, scope: Scope, declaration: ts.Declaration): Expression {
  const procedure = scope.methods.get(declaration);
  if (!procedure) return frame.grammar.closure(frame, functionOf(declaration)!);
  const self = read(scope.variable);
  const signature = {
    name: procedure.name,
    at: ts.getNameOfDeclaration(declaration),
    types: procedure.parameterTypes,
    rest: procedure.rest !== undefined,
  };
  return frame.closure(signature, (inner, given) => {
    inner.procedure.forwards = true;
    return inner.call({ kind: "procedure", procedure }, given, inner.borrow(frame, self));
  });
}

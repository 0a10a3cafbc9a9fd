import type { Block, Label } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import type { Item } from "../emit/locals.js";
import { UNDEFINED } from "../emit/terms.js";
import { loopInvariant } from "../models/hints.js";
import { arraySource, iterate, materialise, runStages } from "../models/iteration.js";
import { type Fusion, keysOf, sourceOf } from "../models/lists.js";
import { someFunction } from "../models/model.js";
import { asksAboutTasks, onlyReads } from "../semantics/purity.js";
import { contains, identifiersIn, isVar, isWithin, textOf } from "../syntax/nodes.js";
import { branch } from "./operators.js";
import { bind, namesOf, type Target } from "./patterns.js";
import { enterScope, runStatements } from "./scopes.js";
import { disposing } from "./using.js";
import { declareVariables } from "./variables.js";

/** A loop's body, without the `loopInvariant` hints that can be checked at the loop's head. */
interface Body {
  readonly invariants: () => Block;
  readonly run: () => void;
}

export function loopStatement(frame: Frame, node: ts.IterationStatement): void {
  frame.labelled("loop", (end) => {
    frame.breaks.set(node, end);
    if (ts.isForOfStatement(node) || ts.isForInStatement(node)) return eachStatement(frame, node);
    const body = bodyOf(frame, node);
    if (ts.isForStatement(node)) return forStatement(frame, node, body, end);
    frame.loop(() => {
      frame.append(body.invariants());
      if (ts.isWhileStatement(node)) branch(frame, node.expression, false, end);
      body.run();
      if (ts.isDoStatement(node)) branch(frame, node.expression, false, end);
    });
  });
}

function bodyOf(frame: Frame, loop: ts.IterationStatement): Body {
  const { context } = frame;
  const statements = ts.isBlock(loop.statement) ? loop.statement.statements : [loop.statement];
  const condition = ts.isWhileStatement(loop) ? loop.expression : ts.isForStatement(loop) ? loop.condition : undefined;
  const isPerIteration = (node: ts.Node): boolean => {
    const declaration = ts.isIdentifier(node) ? context.references.declarationOf(node) : undefined;
    return (
      !!declaration &&
      (ts.isForOfStatement(loop) || ts.isForInStatement(loop)) &&
      isWithin(declaration, loop.initializer)
    );
  };
  const hints: ts.CallExpression[] = [];
  for (const each of statements) {
    const call = ts.isExpressionStatement(each) && each.expression;
    if (!call || !ts.isCallExpression(call) || context.references.keyOf(call.expression) !== "relyloop:loopInvariant")
      break;
    if (contains(call, isPerIteration) || (condition && !onlyReads(context, condition))) break;
    hints.push(call);
  }
  return {
    invariants: () =>
      frame.block(() => hints.forEach((call) => frame.at(call, () => loopInvariant(frame, call.arguments)))),
    run: () =>
      frame.labelled("continue", (label) => {
        frame.continues.set(loop, label);
        if (ts.isBlock(loop.statement)) enterScope(frame, loop.statement, statements);
        runStatements(frame, statements.slice(hints.length));
      }),
  };
}

function forStatement(frame: Frame, node: ts.ForStatement, body: Body, end: Label): void {
  const { initializer, condition, incrementor } = node;
  frame.enter(node);
  const declared = initializer && ts.isVariableDeclarationList(initializer) ? initializer : undefined;
  if (declared) declareVariables(frame, declared);
  else if (initializer) frame.value(initializer as ts.Expression);
  const names = declared?.declarations.filter((each) => !isVar(each)).flatMap(({ name }) => identifiersIn(name)) ?? [];
  const renew = (): void => {
    for (const name of names) {
      const declaration = frame.context.references.declarationOf(name);
      if (declaration) frame.renew(declaration);
    }
  };
  renew();
  frame.loop(() => {
    frame.append(body.invariants());
    if (condition) branch(frame, condition, false, end);
    body.run();
    renew();
    if (incrementor) frame.value(incrementor);
  });
}

function eachStatement(frame: Frame, node: ts.ForOfStatement | ts.ForInStatement): void {
  const { initializer } = node;
  const target: Target | undefined = ts.isVariableDeclarationList(initializer)
    ? initializer.declarations[0]?.name
    : initializer;
  const [used] =
    ts.isVariableDeclarationList(initializer) && initializer.flags & ts.NodeFlags.Using ? initializer.declarations : [];
  const body = bodyOf(frame, node);
  const step = (item: Item): void => {
    frame.enter(node);
    if (target) frame.at(initializer, () => bind(frame, target, item));
    if (used) disposing(frame, used, frame.snapshot(materialise(frame, item)), body.run);
    else body.run();
  };
  if (ts.isForOfStatement(node) && node.awaitModifier) return forAwait(frame, node, body, step);
  const source = ts.isForInStatement(node)
    ? arraySource(keysOf(frame, frame.value(node.expression)))
    : sourceOf(frame, node.expression, fusionFor(frame, node));
  runStages(frame, source);
  iterate(frame, source, { invariants: body.invariants(), names: namesOf(target), mayBeLeft: true }, step);
}

/** A filter can run inside a loop that changes nothing but tasks, unless it asks about tasks. */
function fusionFor({ context }: Frame, loop: ts.ForOfStatement): Fusion {
  const changesTasks = (call: ts.CallExpression): boolean =>
    /^relyloop:(post|del)/.test(context.references.keyOf(call.expression) ?? "");
  return (callback) =>
    ts.isVariableDeclarationList(loop.initializer) &&
    !asksAboutTasks(context, callback) &&
    onlyReads(context, loop.statement, changesTasks);
}

/** It suspends before each element, before it finds the end, and when it is left early. */
function forAwait(frame: Frame, node: ts.ForOfStatement, body: Body, step: (item: Item) => void): void {
  if (!ts.findAncestor(node, ts.isFunctionLike)) frame.procedure.async = true;
  const source = sourceOf(frame, node.expression, () => false);
  const advance = (): void => {
    if (source.over !== "foreign") return void frame.await(UNDEFINED);
    const foreign = someFunction(`the iterator of ${textOf(node.expression)}`);
    frame.await(frame.call({ kind: "foreign", foreign }, { args: [source.subject] }));
  };
  frame.finally(() => {
    if (source.over === "foreign") advance();
    iterate(frame, source, { invariants: body.invariants() }, (item) => {
      step(frame.await(materialise(frame, item)));
      if (source.over === "foreign") advance();
    });
  }, advance);
}

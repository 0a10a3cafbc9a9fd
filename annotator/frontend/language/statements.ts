import type { Expression } from "../../ir/expression.js";
import type { Label } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { and, binary, constant, hasType, not, or, UNDEFINED } from "../emit/terms.js";
import { predicateIn } from "../semantics/inline-annotations.js";
import { ANY_RECORD } from "../semantics/outside.js";
import { isAmbient, isFunction, isModuleClass, isModuleScope, textOf } from "../syntax/nodes.js";
import { alwaysStatement, beforeTopLevelStatement } from "./always.js";
import { classStatement } from "./classes.js";
import { exportStatement } from "./commonjs.js";
import { prototypePartIn } from "./constructor-functions.js";
import { returned } from "./functions.js";
import { localClass } from "./local-classes.js";
import { loopStatement } from "./loops.js";
import { branch, isCompound } from "./operators.js";
import { bind } from "./patterns.js";
import { requiresStatement } from "./requires.js";
import { enterScope, sequence } from "./scopes.js";
import { declareVariables } from "./variables.js";

export function statement(frame: Frame, node: ts.Statement): void {
  if (ts.isSourceFile(node.parent)) beforeTopLevelStatement(frame, node, node.parent);
  if (ts.isExpressionStatement(node)) return expressionStatement(frame, node);
  if (ts.isIfStatement(node)) return ifStatement(frame, node);
  if (ts.isReturnStatement(node)) return returnStatement(frame, node);
  if (ts.isBlock(node)) return sequence(frame, node);
  if (ts.isIterationStatement(node, false)) return loopStatement(frame, node);
  if (ts.isBreakOrContinueStatement(node)) return jump(frame, node);
  if (ts.isThrowStatement(node)) return frame.emit({ kind: "throw", value: frame.value(node.expression) });
  if (ts.isTryStatement(node)) return tryStatement(frame, node);
  if (ts.isSwitchStatement(node)) return switchStatement(frame, node);
  if (ts.isLabeledStatement(node)) {
    return frame.labelled(node.label.text, (label) => {
      frame.breaks.set(node, label);
      frame.statement(node.statement);
    });
  }
  if (!isAmbient(node) && !DO_NOTHING.has(node.kind)) declaration(frame, node);
}

function expressionStatement(frame: Frame, node: ts.ExpressionStatement): void {
  const [invariant, precondition] = (["always", "requires"] as const).map((kind) =>
    predicateIn(frame.context.references, node, kind),
  );
  if (invariant) alwaysStatement(frame, node, invariant);
  else if (precondition) requiresStatement(frame, node, precondition);
  else if (prototypePartIn(frame.context, node)) return;
  else if (!exportStatement(frame, node.expression)) frame.value(node.expression);
}

const DO_NOTHING = new Set([
  ts.SyntaxKind.EmptyStatement,
  ts.SyntaxKind.DebuggerStatement,
  ts.SyntaxKind.InterfaceDeclaration,
  ts.SyntaxKind.TypeAliasDeclaration,
  ts.SyntaxKind.ImportDeclaration,
  ts.SyntaxKind.ImportEqualsDeclaration,
  ts.SyntaxKind.ExportDeclaration,
]);

function declaration(frame: Frame, node: ts.Statement): void {
  const { references, placement } = frame.context;
  if (ts.isVariableStatement(node)) return declareVariables(frame, node.declarationList);
  if (ts.isClassDeclaration(node))
    return isModuleScope(node.parent) ? classStatement(frame, node) : void localClass(frame, node);
  if (ts.isEnumDeclaration(node)) return enumDeclaration(frame, node);
  if (ts.isFunctionDeclaration(node)) {
    const declared = node.name && references.declarationOf(node.name);
    if (!declared || !isFunction(node) || isModuleScope(node.parent)) return;
    // Another clause of the switch may call it.
    if (ts.isCaseOrDefaultClause(node.parent)) placement.needHoisted(declared);
    if (!placement.isHoisted(declared)) frame.declare(declared, frame.grammar.closure(frame, node));
  } else if (ts.isModuleDeclaration(node)) {
    let body = node.body;
    while (body && ts.isModuleDeclaration(body)) body = body.body;
    if (body && ts.isModuleBlock(body)) sequence(frame, body);
  } else if (ts.isExportAssignment(node)) {
    const { checker } = frame.context;
    const exports = checker.getSymbolAtLocation(node.getSourceFile())?.exports;
    const reference = references.ofSymbol(
      exports?.get(node.isExportEquals ? ts.InternalSymbolName.ExportEquals : ts.InternalSymbolName.Default),
    );
    if (reference?.kind !== "global" || reference.declaration !== node) return;
    frame.emit({ kind: "store", global: frame.context.globalOf(node), value: frame.value(node.expression) });
  } else
    frame.unsupported(
      `\`${textOf(node, 30)}\` is a statement that the checker does not model`,
      "write the code without it",
      true,
    );
}

function enumDeclaration(frame: Frame, node: ts.EnumDeclaration): void {
  const { references, checker } = frame.context;
  const fields = new Map<string, Expression>();
  for (const member of node.members) {
    const name = references.memberName(member.name) ?? "";
    const value = checker.getConstantValue(member);
    fields.set(name, value === undefined && member.initializer ? frame.value(member.initializer) : constant(value));
    if (typeof value === "number") fields.set(String(value), constant(name));
  }
  const reference = references.of(node.name);
  const object = frame.record([...fields], ANY_RECORD);
  if (reference?.kind === "global")
    frame.emit({ kind: "store", global: frame.context.globalOf(reference.declaration), value: object });
  else if (reference?.kind === "local") frame.declare(reference.declaration, object);
}

function ifStatement(frame: Frame, { expression, thenStatement, elseStatement }: ts.IfStatement): void {
  const otherwise = (): void => elseStatement && frame.statement(elseStatement);
  if (!isCompound(expression)) {
    const test = frame.value(expression);
    return frame.at(expression, () => frame.if(test, () => frame.statement(thenStatement), otherwise));
  }
  frame.labelled("if", (end) => {
    frame.labelled("then", (skip) => {
      branch(frame, expression, false, skip);
      frame.statement(thenStatement);
      if (elseStatement) frame.leave({ label: end });
    });
    otherwise();
  });
}

function returnStatement(frame: Frame, node: ts.ReturnStatement): void {
  const value = node.expression ? returned(frame, node.expression) : UNDEFINED;
  const owner = ts.findAncestor(node, ts.isFunctionLike);
  if (node.expression && owner && ts.isConstructorDeclaration(owner) && isModuleClass(owner.parent)) {
    const isObject = or(and(hasType(value, "object"), value), hasType(value, "function"));
    frame.if(and(isObject, not(binary(value, "===", frame.self()))), () =>
      frame.unsupported("a constructor returns another object", "use a static method to choose the object", true),
    );
  }
  frame.return(value);
}

function jump(frame: Frame, node: ts.BreakOrContinueStatement): void {
  const isBreak = ts.isBreakStatement(node);
  let target = ts.findAncestor(node, (each) =>
    node.label
      ? ts.isLabeledStatement(each) && each.label.text === node.label.text
      : ts.isIterationStatement(each, false) || (isBreak && ts.isSwitchStatement(each)),
  );
  while (!isBreak && target && ts.isLabeledStatement(target)) target = target.statement;
  const label = target && (isBreak ? frame.breaks : frame.continues).get(target);
  if (label) frame.leave({ label });
  else frame.unsupported("this jump has no target", "remove it", true);
}

function tryStatement(frame: Frame, { tryBlock, catchClause, finallyBlock }: ts.TryStatement): void {
  const body = (): void => {
    if (!catchClause) return frame.statement(tryBlock);
    frame.try(
      () => frame.statement(tryBlock),
      (error) => {
        frame.enter(catchClause);
        if (catchClause.variableDeclaration) bind(frame, catchClause.variableDeclaration.name, error);
        frame.statement(catchClause.block);
      },
    );
  };
  if (finallyBlock) frame.finally(body, () => frame.statement(finallyBlock));
  else body();
}

/** Each clause's code follows a block, and the innermost block leaves the right one. So a clause can fall through. */
function switchStatement(frame: Frame, node: ts.SwitchStatement): void {
  const subject = frame.snapshot(frame.value(node.expression));
  const { clauses } = node.caseBlock;
  const labels = new Map<ts.Node, Label>();
  const dispatch = (end: Label): void => {
    for (const clause of clauses.filter(ts.isCaseClause)) {
      frame.at(clause.expression, () =>
        frame.leaveIf(binary(subject, "===", frame.value(clause.expression)), labels.get(clause) ?? end),
      );
    }
    const fallback = clauses.find(ts.isDefaultClause);
    frame.leave({ label: (fallback && labels.get(fallback)) ?? end });
  };
  const upTo = (count: number, end: Label): void => {
    const clause = clauses[count - 1];
    if (!clause) return dispatch(end);
    frame.labelled("case", (label) => {
      labels.set(clause, label);
      upTo(count - 1, end);
    });
    for (const each of clause.statements) frame.statement(each);
  };
  frame.labelled("switch", (end) => {
    frame.breaks.set(node, end);
    enterScope(
      frame,
      node.caseBlock,
      clauses.flatMap((clause) => clause.statements),
    );
    upTo(clauses.length, end);
  });
}

import type { Expression } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { binary, conditional, constant, read, unary, UNDEFINED } from "../emit/terms.js";
import { lengthOf } from "../models/iteration.js";
import { gather, sourceOf } from "../models/lists.js";
import { callHarmless, giveAway } from "../models/model.js";
import { awaitJoined } from "../models/promises.js";
import { defineAccessor } from "../models/properties.js";
import { afterAwait } from "../models/sockets.js";
import { isOnlyInspected } from "../semantics/inspection.js";
import { madeUp, NEVER, NOTHING, objectOf, union, UNKNOWN, withAnyPrimitive } from "../semantics/outside.js";
import { onlyReads } from "../semantics/purity.js";
import {
  accessedName,
  isAccess,
  isArguments,
  isFunction,
  isModuleClass,
  isWrapper,
  textOf,
  thisOwner,
  unwrap,
} from "../syntax/nodes.js";
import { callExpression, newExpression, taggedTemplate } from "./calls.js";
import { classValue, exposeClassOf, someClassOf } from "./class-values.js";
import { guardEarlyReads } from "./early-reads.js";
import { yieldExpression } from "./generators.js";
import { localClass } from "./local-classes.js";
import { binaryExpression, deleteExpression, unaryExpression } from "./operators.js";
import { readArguments } from "./parameters.js";
import { checkPresent, keyOfName, placeOf } from "./places.js";

const ANY_PRIMITIVE = withAnyPrimitive(NEVER);

export function expression(frame: Frame, node: ts.Expression): Expression {
  if (isWrapper(node)) return frame.value(node.expression);
  const continues = ts.isOptionalChain(node.parent) && node.parent.expression === node;
  if (!ts.isOptionalChain(node) || continues) return link(frame, node);
  const result = frame.temporary();
  frame.assign(result, UNDEFINED);
  frame.labelled("chain", (label) => {
    frame.breaks.set(node, label);
    frame.assign(result, link(frame, node));
  });
  return read(result);
}

function link(frame: Frame, node: ts.Expression): Expression {
  const { references, types, checker } = frame.context;
  const folded = references.constantOf(node);
  if ((folded || references.of(node)) && guardEarlyReads(frame, node)) {
    // An operator may have been folded with it, so even a constant could be anything.
    return conditional(
      frame.either(),
      folded ? frame.havoc(ANY_PRIMITIVE) : UNDEFINED,
      folded ? constant(folded.value) : placeOf(frame, node).read(),
    );
  }
  if (folded) return constant(folded.value);
  if (isArguments(node)) return readArguments(frame, node);
  if (ts.isIdentifier(node)) return placeOf(frame, node).read();
  if (isAccess(node)) {
    const holder = unwrap(node.expression);
    const isMade = (ts.isCallExpression(holder) || ts.isArrayLiteralExpression(holder)) && !ts.isOptionalChain(node);
    const counts = isMade && accessedName(node) === "length" && types.formHint(holder) === "array";
    return counts
      ? lengthOf(
          frame,
          sourceOf(frame, holder, () => true),
        )
      : placeOf(frame, node).read();
  }
  if (node.kind === ts.SyntaxKind.ThisKeyword) {
    const reference = references.of(node);
    return reference?.kind === "class" ? someClassOf(frame, reference.node) : frame.self();
  }
  if (ts.isCallExpression(node)) return callExpression(frame, node);
  if (ts.isBinaryExpression(node)) return binaryExpression(frame, node);
  if (ts.isPrefixUnaryExpression(node) || ts.isPostfixUnaryExpression(node)) return unaryExpression(frame, node);
  if (ts.isNewExpression(node)) return newExpression(frame, node);
  if (isFunction(node)) return frame.grammar.closure(frame, node);
  if (ts.isNonNullExpression(node)) return checkPresent(frame, node, frame.value(node.expression));
  if (ts.isConditionalExpression(node)) {
    return frame.select(
      frame.value(node.condition),
      () => frame.value(node.whenTrue),
      () => frame.value(node.whenFalse),
    );
  }
  if (ts.isAwaitExpression(node)) {
    if (!ts.findAncestor(node, ts.isFunctionLike)) frame.procedure.async = true;
    return (
      awaitJoined(frame, node.expression) ??
      afterAwait(frame, node.expression, frame.await(frame.value(node.expression)))
    );
  }
  if (ts.isObjectLiteralExpression(node)) return objectLiteral(frame, node);
  if (ts.isArrayLiteralExpression(node)) return arrayLiteral(frame, node);
  if (ts.isTemplateExpression(node)) return template(frame, node);
  if (ts.isTypeOfExpression(node)) return unary("typeof", frame.value(node.expression));
  if (ts.isDeleteExpression(node)) return deleteExpression(frame, node);
  if (ts.isTaggedTemplateExpression(node)) return taggedTemplate(frame, node);
  if (ts.isVoidExpression(node)) frame.value(node.expression);
  if (ts.isVoidExpression(node) || ts.isOmittedExpression(node)) return UNDEFINED;
  if (ts.isRegularExpressionLiteral(node)) {
    return callHarmless(frame, node.text, [], types.outside(checker.getTypeAtLocation(node)), { fresh: true });
  }
  if (ts.isYieldExpression(node)) return yieldExpression(frame, node);
  if (ts.isMetaProperty(node) && node.keywordToken === ts.SyntaxKind.ImportKeyword) {
    return frame.havoc(types.outside(checker.getTypeAtLocation(node)));
  }
  if (ts.isMetaProperty(node)) return newTarget(frame, node);
  if (isJsx(node)) return giveAway(frame, "JSX", jsxOperands(frame, node), UNKNOWN);
  if (ts.isClassExpression(node)) return classExpression(frame, node);
  return frame.unsupported(
    `\`${textOf(node, 40)}\` is syntax that the checker does not model`,
    "move it to a file that is not checked",
    !onlyReads(frame.context, node),
  );
}

const isJsx = (node: ts.Node): boolean =>
  ts.isJsxElement(node) || ts.isJsxSelfClosingElement(node) || ts.isJsxFragment(node);

/** The components, attributes and children, which a library keeps. */
function jsxOperands(frame: Frame, node: ts.Node): Expression[] {
  if (ts.isJsxExpression(node) || ts.isJsxSpreadAttribute(node))
    return node.expression ? [frame.value(node.expression)] : [];
  const operands: Expression[] = [];
  const tag = ts.isJsxOpeningLikeElement(node) ? node.tagName : undefined;
  if (tag && (ts.isPropertyAccessExpression(tag) || (ts.isIdentifier(tag) && /^[^a-z]/.test(tag.text))))
    operands.push(frame.value(tag));
  ts.forEachChild(node, (child) => void operands.push(...jsxOperands(frame, child)));
  return operands;
}

function classExpression(frame: Frame, node: ts.ClassExpression): Expression {
  if (!isModuleClass(node)) return localClass(frame, node);
  frame.grammar.classExpression(frame, node);
  return classValue(frame, node);
}

function newTarget(frame: Frame, node: ts.MetaProperty): Expression {
  if (!isOnlyInspected(frame.context, node)) exposeClassOf(frame, node);
  const isConstructor = ts.isConstructorDeclaration(thisOwner(node));
  return frame.havoc(union([objectOf(madeUp("function")), isConstructor ? NEVER : NOTHING]));
}

function template(frame: Frame, node: ts.TemplateExpression): Expression {
  let text = constant(node.head.text);
  for (const [position, { expression, literal }] of node.templateSpans.entries()) {
    text = binary(text, "+", unary("toString", frame.convert(frame.value(expression), "text")));
    if (literal.text !== "") text = binary(text, "+", constant(literal.text));
    // A template is flat in the source, so its length is not limited.
    if (position % 16 === 15) text = frame.snapshot(text);
  }
  return text;
}

function arrayLiteral(frame: Frame, node: ts.ArrayLiteralExpression): Expression {
  const list = gather(frame, node.elements, frame.context.types.allocated(node, "array"));
  const isSpread = node.elements.some(ts.isSpreadElement);
  node.elements.forEach((element, position) => {
    if (!ts.isOmittedExpression(element)) return;
    // After a spread the hole's place is not known. One past the end changes nothing, but says that there may be holes.
    frame.emit({ kind: "delete", object: list, key: isSpread ? frame.get(list, "length") : constant(position) });
  });
  return list;
}

function objectLiteral(frame: Frame, node: ts.ObjectLiteralExpression): Expression {
  const fields = new Map<string, Expression>();
  let object: Expression | undefined;
  const made = (): Expression =>
    (object ??= frame.at(node, () => frame.record([...fields], frame.context.types.allocated(node, "record"))));
  for (const property of node.properties) {
    frame.at(property, () => {
      if (ts.isSpreadAssignment(property)) {
        const source = frame.value(property.expression);
        return frame.emit({ kind: "copy", object: made(), source });
      }
      const key = keyOfName(frame, property.name);
      if (ts.isAccessor(property)) return literalAccessor(frame, made(), key, property);
      if (key.kind === "constant" && key.value === "__proto__") {
        const isBare = ts.isPropertyAssignment(property) && property.initializer.kind === ts.SyntaxKind.NullKeyword;
        return isBare || frame.unsupported("an object literal sets its prototype", "use a class", true);
      }
      const value = propertyValue(frame, property);
      if (object || key.kind !== "constant") frame.set(made(), key, value, true);
      else fields.set(String(key.value), value);
    });
  }
  return made();
}

function literalAccessor(frame: Frame, object: Expression, key: Expression, node: ts.AccessorDeclaration): unknown {
  if (key.kind !== "constant" || !isFunction(node))
    return frame.unsupported("the name of an accessor is computed", "give it a plain name", true);
  return defineAccessor(frame, object, String(key.value), {
    [ts.isGetAccessor(node) ? "get" : "set"]: frame.grammar.closure(frame, node),
  });
}

function propertyValue(
  frame: Frame,
  property: ts.PropertyAssignment | ts.ShorthandPropertyAssignment | ts.MethodDeclaration,
): Expression {
  if (ts.isPropertyAssignment(property)) return frame.value(property.initializer);
  if (ts.isShorthandPropertyAssignment(property)) return frame.value(property.name);
  return isFunction(property) ? frame.grammar.closure(frame, property) : UNDEFINED;
}

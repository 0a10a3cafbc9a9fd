// The properties that outside code may change at any time, without being passed their object.
import type { UnseenChange } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import { accessedName, contains, core, hasModifier, isAccess, isAssignment, isPublic } from "../syntax/nodes.js";
import { STATE_PROPERTIES } from "./known/properties.js";

const isThis = (node: ts.Node): boolean => node.kind === ts.SyntaxKind.ThisKeyword;

/** For a record that comes from outside. An interface may stand for a live object, such as a socket. */
export function changeOfRecord(checker: ts.TypeChecker, type: ts.Type, name: string): UnseenChange | undefined {
  const property = type.getProperty(name);
  if (!property || isFunctionTyped(checker, property)) return undefined;
  const others = type.getProperties();
  if (STATE_PROPERTIES.has(name) || others.some(({ flags }) => flags & ts.SymbolFlags.Method)) return "certain";
  const isFlag = checker.getNonNullableType(checker.getTypeOfSymbol(property)).flags & ts.TypeFlags.BooleanLike;
  const hasFunction = others.some((each) => !(each.flags & ts.SymbolFlags.Optional) && isFunctionTyped(checker, each));
  return isFlag || hasFunction ? "possible" : undefined;
}

function isFunctionTyped(checker: ts.TypeChecker, property: ts.Symbol): boolean {
  return checker.getNonNullableType(checker.getTypeOfSymbol(property)).getCallSignatures().length > 0;
}

/**
 * Whether it is there for the object's user to assign:
 *
 *   onclose?: () => void;
 *
 * A field that its own class fills with a method, or with a promise's `resolve`, is not.
 */
export function isCallbackField(checker: ts.TypeChecker, type: ts.Type, name: string): boolean {
  const property = type.getProperty(name);
  const declaration = property?.valueDeclaration;
  if (!declaration || !(property.flags & ts.SymbolFlags.Property) || /^[#_]/.test(name)) return false;
  if (!isPublic(declaration) || hasModifier(declaration, ts.ModifierFlags.Readonly)) return false;
  const holder = ts.findAncestor(declaration, ({ parent }) => ts.isSourceFile(parent)) ?? declaration;
  const namesIt = (node: ts.Expression): boolean => {
    const access = core(node);
    return isAccess(access) && accessedName(access) === name;
  };
  const own = checker.getTypeOfSymbol(property);
  const isUntyped = (checker.getNonNullableType(own).flags & (ts.TypeFlags.Any | ts.TypeFlags.Never)) !== 0;
  if (
    isUntyped
      ? !contains(holder, (node) => ts.isCallExpression(node) && namesIt(node.expression))
      : !isFunctionTyped(checker, property)
  )
    return false;
  // In a record, a function that is always there is a method.
  const isOfClass =
    ts.findAncestor(declaration, ts.isClassLike) &&
    !ts.isObjectLiteralElement(declaration) &&
    !ts.isTypeElement(declaration);
  if (!isOfClass && !isUntyped && checker.getNonNullableType(own) === own) return false;
  const isFilledWithOwn = (node: ts.Node): boolean => {
    if (node === declaration && ts.isPropertyDeclaration(node))
      return !!node.initializer && contains(node.initializer, isThis);
    if (!isAssignment(node) || !namesIt(node.left)) return false;
    const around = ts.findAncestor(node, ts.isFunctionLike);
    const isInCallback = !!around && (ts.isArrowFunction(around) || ts.isFunctionExpression(around));
    return (
      contains(node.right, isThis) || (isInCallback && ts.isIdentifier(node.right) && node.right.text !== "undefined")
    );
  };
  return !contains(holder, isFilledWithOwn);
}

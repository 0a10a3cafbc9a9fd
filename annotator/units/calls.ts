// The calls whose callee can't be told from its name: a callback, a method of an interface, a package's function.
import { isBuiltIn } from "../frontend/semantics/origins.js";
import { accessedName, core, isAccess, isFunction } from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import type { Call, ProjectIndex } from "./project-index.js";
import { MUTATORS } from "./uses.js";

/** False if it runs a body in the project that it names, or a function of JavaScript, Node or relyloop. */
export function isIndirect(call: Call, index: ProjectIndex): boolean {
  const written = core(call.expression);
  if (written.kind === ts.SyntaxKind.SuperKeyword || written.kind === ts.SyntaxKind.ImportKeyword) return false;
  const callee = calleeOf(call);
  const declarations = index.declarationsOf(callee);
  // What is done through an `any` is not looked for.
  if (declarations.length === 0) return !(index.checker.getTypeAtLocation(callee).flags & ts.TypeFlags.Any);
  const origins = declarations.map((each) => index.origins.of(each));
  if (origins.some((origin) => isBuiltIn(origin) || origin?.kind === "relyloop"))
    return callee !== written && isAccess(callee) && MUTATORS.has(accessedName(callee) ?? "");
  return callee !== written || origins.some(Boolean) || !declarations.some(hasBody);
}

/** The `f` of `f(x)`, `f.call(a, x)` and `f.apply(a, xs)`. */
export function calleeOf(call: Call): ts.Expression {
  const callee = core(call.expression);
  return isAccess(callee) && /^(call|apply)$/.test(accessedName(callee) ?? "") ? core(callee.expression) : callee;
}

/** JavaScript calls these without naming them. */
export function isCalledImplicitly(name: string | undefined): boolean {
  return name === undefined || name.startsWith("@@") || ["toString", "valueOf", "toJSON", "then"].includes(name);
}

function hasBody(declaration: ts.Declaration): boolean {
  const value =
    ts.isVariableDeclaration(declaration) && declaration.initializer ? core(declaration.initializer) : declaration;
  return isFunction(value) ? !ts.isAccessor(value) : ts.isClassLike(value);
}

/** The arguments, and what is put in those that are literals. */
export function givenTo(call: Call): ts.Expression[] {
  const inside = (written: ts.Node): ts.Expression[] => {
    if (ts.isPropertyAssignment(written)) return inside(written.initializer);
    if (ts.isShorthandPropertyAssignment(written)) return [written.name];
    if (!ts.isExpression(written) || ts.isSpreadElement(written)) return [];
    const node = core(written);
    if (ts.isObjectLiteralExpression(node)) return node.properties.flatMap(inside);
    if (ts.isArrayLiteralExpression(node)) return node.elements.flatMap(inside);
    const isPlain = ts.isLiteralExpression(node) || ts.isTemplateExpression(node) || isFunction(node);
    return isPlain ? [] : [node];
  };
  return (call.arguments ?? []).flatMap(inside);
}

import { ts } from "../../project/compiler.js";
import { unwrap } from "../syntax/nodes.js";
import type { References } from "./references.js";

const WITH_PREDICATE = ["pre", "ensures", "rely", "guarantee", "invariant"] as const;

export type ProgressAnnotation =
  | { readonly kind: "settles"; readonly args: readonly ts.Expression[] }
  | { readonly kind: "eventually"; readonly args: readonly ts.Expression[] };

export type Annotation =
  | ProgressAnnotation
  | { readonly kind: "handler" }
  | { readonly kind: "atomic" }
  /** In an adapter's, `{ trusted }` stands in place of the relation. */
  | { readonly kind: "linearizable"; readonly model: ts.Expression; readonly predicate: ts.Expression }
  | { readonly kind: (typeof WITH_PREDICATE)[number]; readonly predicate: ts.Expression };

/** Undefined for a decorator that is not relyloop's. */
export function annotationOf(references: References, decorator: ts.Expression): Annotation | undefined {
  const node = references.initialiserOf(decorator);
  if (references.keyOf(node) === "relyloop:handler") return { kind: "handler" };
  if (references.keyOf(node) === "relyloop:atomic") return { kind: "atomic" };
  if (ts.isCallExpression(node) && references.keyOf(node.expression) === "relyloop:linearizable") {
    const [model, predicate] = node.arguments.filter((each) => !ts.isSpreadElement(each));
    return model && predicate && node.arguments.length === 2 ? { kind: "linearizable", model, predicate } : undefined;
  }
  if (!ts.isCallExpression(node)) return undefined;
  const key = references.keyOf(node.expression);
  if (key === "relyloop:settles") return { kind: "settles", args: node.arguments };
  if (key === "relyloop:eventually") return { kind: "eventually", args: node.arguments };
  if (node.arguments.length !== 1) return undefined;
  const kind = WITH_PREDICATE.find((each) => key === `relyloop:${each}`);
  const [predicate] = node.arguments;
  return kind && predicate && !ts.isSpreadElement(predicate) ? { kind, predicate } : undefined;
}

/** One of relyloop's, even if it is written so that `annotationOf` can't read it. */
export function isOwnDecorator(references: References, decorator: ts.Expression): boolean {
  const node = references.initialiserOf(decorator);
  return references.keyOf(ts.isCallExpression(node) ? node.expression : node)?.startsWith("relyloop:") === true;
}

/** As in `const whileOpen = pre(...)` at the top level. It is read where it is used as a decorator. */
export function isDecoratorCall(references: References, node: ts.Expression): boolean {
  return ts.isCallExpression(unwrap(node)) && annotationOf(references, node) !== undefined;
}

// The predicates of relyloop's decorators.
import type { Clause, Contract } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import { defineOutermost, type Grammar } from "../emit/frame.js";
import type { Annotation } from "../semantics/decorators.js";
import {
  conjunctsOf,
  type FunctionNode,
  isFunction,
  locate,
  MAX_CLAUSE_TEXT,
  soleExpression,
  textOf,
} from "../syntax/nodes.js";
import { defineFunction } from "./functions.js";
import { annotationsOf } from "./members.js";
import { receiveParameters } from "./parameters.js";

export function contractOf(context: Context, grammar: Grammar, method: ts.Node, name: string): Contract {
  const of = (kind: keyof Contract): Clause[] => clausesOf(context, grammar, method, kind, name);
  return { pre: of("pre"), ensures: of("ensures"), rely: of("rely"), guarantee: of("guarantee") };
}

/** Undefined if the predicate is computed when the program runs. */
export function predicateOf({ references }: Context, given: ts.Expression): FunctionNode | undefined {
  const node = references.initialiserOf(given);
  const reference = references.of(node);
  return isFunction(node) ? node : reference?.kind === "function" ? reference.node : undefined;
}

export function clausesOf(
  context: Context,
  grammar: Grammar,
  holder: ts.Node,
  kind: Annotation["kind"],
  name: string,
): Clause[] {
  return annotationsOf(context, holder).flatMap((annotation) => {
    if (annotation.kind !== kind || !("predicate" in annotation)) return [];
    const node = predicateOf(context, annotation.predicate);
    if (!node) return [];
    const sole = node.asteriskToken ? undefined : soleExpression(node);
    // A conjunct that throws does not hold, so each can stand alone.
    return (sole ? conjunctsOf(sole) : [undefined]).map((conjunct) => {
      const predicate = context.draftFunction(`the @${kind} of ${name}`, node);
      defineOutermost(context, grammar, predicate, node, (frame) => {
        if (!conjunct) return defineFunction(frame, node);
        receiveParameters(frame, node);
        frame.at(conjunct, () => frame.return(frame.value(conjunct)));
      });
      const shown = conjunct ?? (isFunction(annotation.predicate) ? node.body : annotation.predicate);
      return { predicate, at: locate(shown), text: textOf(shown, MAX_CLAUSE_TEXT) };
    });
  });
}

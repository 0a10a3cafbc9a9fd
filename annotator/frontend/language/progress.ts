// Reads `@settles` and `@eventually`.
import type { Clause } from "../../ir/program.js";
import { type Eventuality, type ProgressClaims, type Settles, SETTLES_KINDS } from "../../ir/progress.js";
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import { defineOutermost, type Grammar } from "../emit/frame.js";
import { statesRank } from "../models/ranks.js";
import { annotationOf, type ProgressAnnotation } from "../semantics/decorators.js";
import { isAsync, isFunction, locate, soleExpression, textOf, unwrap } from "../syntax/nodes.js";
import { predicateOf } from "./contracts.js";
import { defineFunction } from "./functions.js";
import { decoratorsOf } from "./members.js";
import { receiveParameters } from "./parameters.js";

const MAX_TEXT = 120;

/** What is wrong with the annotation where it stands, and what to do about it. */
export function progressFault(
  context: Context,
  holder: ts.Node,
  { kind, args }: ProgressAnnotation,
): readonly [message: string, help: string] | undefined {
  if (kind === "settles") {
    if (!ts.isMethodDeclaration(holder) || holder.asteriskToken) return ["@settles is misplaced", "put it on a method"];
    if (kindOf(context, args)) return undefined;
    return ["the kind in @settles is not known", `write one of "${SETTLES_KINDS.join('", "')}"`];
  }
  if (!ts.isClassLike(holder)) return ["@eventually is misplaced", "put it on the class"];
  const isPlain = (given: ts.Expression): boolean => {
    const node = predicateOf(context, given);
    return node !== undefined && !isAsync(node) && !node.asteriskToken;
  };
  if (args.length >= 2 && args.length <= 3 && args.every(isPlain)) return undefined;
  return [
    "@eventually is not given two conditions, and perhaps a rank",
    "write arrow functions here, which may call helpers",
  ];
}

/** Undefined if the program says nothing of progress. An annotation with a fault is reported where its class is declared. */
export function progressOf(context: Context, grammar: Grammar): ProgressClaims | undefined {
  const settles: Settles[] = [];
  const eventualities: Eventuality[] = [];
  for (const [node, owner] of context.classes) {
    for (const holder of [node, ...node.members]) {
      for (const decorator of decoratorsOf(holder)) {
        const annotation = annotationOf(context.references, decorator.expression);
        if (annotation?.kind !== "settles" && annotation?.kind !== "eventually") continue;
        if (progressFault(context, holder, annotation)) continue;
        const [{ args }, at] = [annotation, locate(decorator)];
        if (isFunction(holder)) {
          settles.push({ procedure: context.procedureOf(holder), kind: kindOf(context, args)!, at });
        } else {
          const [whenever, goal, rank = []] = args.map((each, index) =>
            clausesOf(context, grammar, owner.name, each, index === 2),
          );
          eventualities.push({ owner, whenever: whenever![0]!, goal: goal![0]!, rank, at });
        }
      }
    }
  }
  return settles.length + eventualities.length > 0 || statesRank(context) ? { settles, eventualities } : undefined;
}

function kindOf({ references }: Context, [given, ...others]: readonly ts.Expression[]): Settles["kind"] | undefined {
  const kind = given ? references.constantOf(given)?.value : "deadlock-free";
  return others.length === 0 ? SETTLES_KINDS.find((each) => each === kind) : undefined;
}

/** One clause, or for a rank that is written as a tuple, one for each part. */
function clausesOf(context: Context, grammar: Grammar, name: string, given: ts.Expression, isRank: boolean): Clause[] {
  const node = predicateOf(context, given)!;
  const sole = soleExpression(node);
  const tuple = isRank && sole && unwrap(sole);
  return (tuple && ts.isArrayLiteralExpression(tuple) ? tuple.elements : [sole]).map((part) => {
    const predicate = context.draftFunction(`the @eventually of ${name}`, node);
    defineOutermost(context, grammar, predicate, node, (frame) => {
      if (!part) return defineFunction(frame, node);
      receiveParameters(frame, node);
      frame.at(part, () => frame.return(frame.value(part)));
    });
    return { predicate, at: locate(part ?? given), text: textOf(part ?? given, MAX_TEXT) };
  });
}

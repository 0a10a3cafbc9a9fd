// `@linearizable`: the model and the relation, and the code that stands in for a trusted adapter's.
import { OUTAGE } from "../../ir/atomicity.js";
import type { Clause, Specification } from "../../ir/program.js";
import { findMember } from "../../ir/walk.js";
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import type { Frame } from "../emit/frame.js";
import { read, temporary, UNDEFINED } from "../emit/terms.js";
import { MODEL } from "../models/databases.js";
import { someFunction } from "../models/model.js";
import { objectOf } from "../semantics/outside.js";
import { type FunctionNode, literalProperties, locate, parametersOf, textOf } from "../syntax/nodes.js";
import { annotationsOf } from "./members.js";

interface Written {
  readonly model: ts.Expression;
  /** The relation, or `{ trusted }`. */
  readonly predicate: ts.Expression;
}

export function trustOf({ references }: Context, { predicate }: Written): string | undefined {
  const reason = literalProperties(references.initialiserOf(predicate))?.get("trusted");
  return reason && String(references.constantOf(references.initialiserOf(reason))?.value ?? textOf(reason));
}

export function specificationOf(
  context: Context,
  node: ts.ClassLikeDeclaration,
  relation: () => Clause[],
): Specification | undefined {
  const [written] = annotationsOf(context, node).filter((each) => each.kind === "linearizable");
  const model = written && context.references.of(written.model);
  if (!written || model?.kind !== "class") return undefined;
  const trusted = trustOf(context, written);
  const common = { at: locate(written.model), model: context.classOf(model.node) };
  return trusted === undefined ? { ...common, relation: relation() } : { ...common, relation: [], trusted };
}

/** What is wrong with the annotation, and the remedy. */
export function faultIn(
  context: Context,
  node: ts.ClassLikeDeclaration,
  written: Written,
): readonly [string, string] | undefined {
  if (context.references.of(written.model)?.kind !== "class")
    return [
      `the model \`${textOf(written.model, 40)}\` is not a class of the checked files`,
      "declare it beside this one",
    ];
  if (annotationsOf(context, node).filter(({ kind }) => kind === "linearizable").length > 1)
    return ["a class can have only one model", "keep one @linearizable"];
  const { model } = context.classOf(node).linearizable!;
  const isField = (member: ts.ClassElement): boolean =>
    !ts.isMethodDeclaration(member) &&
    !!member.name &&
    !!findMember(model, context.references.memberName(member.name) ?? "")?.method;
  const field = node.members.find(isField);
  return (
    field && [`\`${textOf(field.name!)}\` is a method of ${model.name}, and no method here`, "write it as a method"]
  );
}

/** For a trusted adapter's method that the model has: a schedule point, the model's step, and the reply. */
export function defineAdapterMethod(frame: Frame, node: ts.ClassLikeDeclaration, member: FunctionNode): boolean {
  const { context, procedure } = frame;
  const { model, trusted } = context.classOf(node).linearizable ?? {};
  const name =
    ts.isMethodDeclaration(member) && procedure.owner ? context.references.memberName(member.name) : undefined;
  if (trusted === undefined || name === undefined || !findMember(model!, name)?.method) return false;
  const parameters = parametersOf(member);
  const rest = parameters.find(({ dotDotDotToken }) => dotDotDotToken);
  procedure.async = true;
  procedure.parameters = parameters.filter((each) => each !== rest).map((each) => temporary(each.name.getText()));
  if (rest) procedure.rest = { variable: temporary(rest.name.getText()), type: context.types.restParameter(rest) };
  frame.at(member.name!, () => {
    const mayReject = (): void =>
      frame.if(frame.either(), () => frame.emit({ kind: "throw", value: frame.havoc(OUTAGE) }));
    const self = frame.self();
    frame.produce({ kind: "await", value: UNDEFINED });
    mayReject();
    const given = { args: procedure.parameters.map(read), spread: procedure.rest && read(procedure.rest.variable) };
    const result = frame.call({ kind: "method", name, foreign: someFunction(name) }, given, frame.get(self, MODEL));
    mayReject();
    frame.return(result);
  });
  return true;
}

/** The database was there before the adapter, in any state, and any other adapter may have the same one. */
export function connectAdapter(frame: Frame, node: ts.ClassLikeDeclaration): void {
  const { model, trusted } = frame.context.classOf(node).linearizable ?? {};
  if (trusted !== undefined) frame.set(frame.self(), MODEL, frame.havoc(objectOf(model!.type)), true);
}

// `requires(() => ...)`. In a method or a module's function it is a `@pre`. A closure's may read the locals around it,
// which no contract can, so there it is a check at the start of the body.
import type { Clause } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import { defineOutermost, type Frame } from "../emit/frame.js";
import { temporary } from "../emit/terms.js";
import { callbackOf } from "../models/callbacks.js";
import { evaluatePredicate } from "../models/hints.js";
import { predicateIn, requirementsOf } from "../semantics/inline-annotations.js";
import {
  clauseParts,
  type FunctionNode,
  isFunction,
  locate,
  MAX_CLAUSE_TEXT,
  textOf,
  usesArguments,
} from "../syntax/nodes.js";
import { receiveParameters } from "./parameters.js";

const hasContract = (frame: Frame, node: FunctionNode): boolean =>
  frame.isOutermost(node) && !ts.hasRestParameter(node) && !usesArguments(node);

export function addPreconditions(frame: Frame, node: FunctionNode): void {
  const { procedure, context } = frame;
  if (!hasContract(frame, node)) return;
  const clauses = requirementsOf(context.references, node).flatMap((statement) => {
    const written = predicateIn(context.references, statement, "requires")!;
    return clauseParts(written).map((conjunct) => clauseOf(frame, node, written, conjunct));
  });
  // The function is translated again whenever a local moves.
  const declared = procedure.contract.pre.filter(({ predicate }) => predicate.name !== nameOf(frame));
  if (clauses.length > 0) procedure.contract = { ...procedure.contract, pre: [...declared, ...clauses] };
}

const nameOf = ({ procedure }: Frame): string => `the precondition of ${procedure.name}`;

function clauseOf(
  outer: Frame,
  node: FunctionNode,
  written: ts.Expression,
  conjunct: ts.Expression | undefined,
): Clause {
  const { context, grammar } = outer;
  const shown = conjunct ?? written;
  const predicate = context.draft(nameOf(outer), written);
  defineOutermost(context, grammar, predicate, node, (frame) => {
    receiveParameters(frame, node);
    frame.at(shown, () => frame.return(conjunct ? frame.value(conjunct) : callbackOf(frame, written).call(frame, [])));
  });
  predicate.parameters = [predicate.self ?? temporary("this"), ...predicate.parameters];
  delete predicate.self;
  return { predicate, at: locate(shown), text: textOf(shown, MAX_CLAUSE_TEXT) };
}

export function requiresStatement(frame: Frame, statement: ts.Statement, written: ts.Expression): void {
  const owner = statement.parent.parent as ts.Node | undefined;
  if (!owner || !isFunction(owner) || !requirementsOf(frame.context.references, owner).includes(statement)) {
    const message = "`requires` is not among the first statements of a function";
    return frame.emit({
      kind: "unsupported",
      rule: "spec",
      message,
      help: "move it up, or make it an `assert`",
      always: true,
    });
  }
  if (hasContract(frame, owner)) return;
  const text = textOf(clauseParts(written).length === 1 ? (clauseParts(written)[0] ?? written) : written);
  frame.emit({
    kind: "check",
    rule: "call",
    test: evaluatePredicate(frame, callbackOf(frame, written), []),
    subject: `the precondition \`${text}\``,
    ...(frame.isBodyOf(owner) && { precondition: text }),
  });
}

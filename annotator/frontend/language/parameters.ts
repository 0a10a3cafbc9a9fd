// What a function is given: its parameters, and `arguments`.
import type { Expression } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import { and, binary, constant, equals, ONE, read, temporary, variable } from "../emit/terms.js";
import { arraySource, pushAll } from "../models/iteration.js";
import { giveAway } from "../models/model.js";
import { ANY_ARRAY, UNKNOWN } from "../semantics/outside.js";
import { type FunctionNode, isFunction, parametersOf, thisOwner, usesArguments } from "../syntax/nodes.js";
import { bind, withDefault } from "./patterns.js";
import { hoistVars } from "./scopes.js";

/** Gives the frame's procedure its parameters, and binds their names. */
export function receiveParameters(frame: Frame, node: FunctionNode): void {
  const { procedure, context } = frame;
  const declared = parametersOf(node);
  const given = declared.map(({ name }) => (ts.isIdentifier(name) ? variable(name.text) : temporary(name.getText())));
  const rest = declared.find((each) => each.dotDotDotToken);
  procedure.parameters = rest ? given.slice(0, -1) : given;
  if (rest) procedure.rest = { variable: given.at(-1)!, type: context.types.restParameter(rest) };
  frame.enter(node);
  if (usesArguments(node)) {
    if (!rest) procedure.rest = { variable: temporary("the other arguments"), type: ANY_ARRAY };
    frame.declare(standInForArguments(node), listArguments(frame, node));
  }
  declared.forEach((parameter, position) =>
    frame.at(parameter, () => {
      const { name, initializer } = parameter;
      if (ts.isIdentifier(name) && !initializer) frame.declareAs(parameter, given[position]!);
      else bind(frame, name, withDefault(frame, read(given[position]!), initializer));
    }),
  );
  hoistVars(frame, node);
}

/** `arguments` has no declaration, so the function's body keys its binding. */
const standInForArguments = ({ body }: FunctionNode): ts.Declaration => body as ts.Node as ts.Declaration;

/** As an array. The IR does not tell a missing argument from an undefined one, so either is possible. */
function listArguments(frame: Frame, node: FunctionNode): Expression {
  const {
    procedure: { parameters, rest },
    context,
  } = frame;
  const list = frame.array(parameters.map(read), ANY_ARRAY);
  parameters.toReversed().forEach((parameter, fromEnd) => {
    const length = constant(parameters.length - fromEnd);
    const isLast = and(
      equals(frame.get(read(rest!.variable), "length"), 0),
      binary(frame.get(list, "length"), "===", length),
    );
    frame.if(and(isLast, and(equals(read(parameter), undefined), frame.either())), () =>
      frame.emit({ kind: "splice", subject: list, start: binary(length, "-", ONE), count: ONE, items: [] }),
    );
  });
  pushAll(frame, list, arraySource(read(rest!.variable)));
  // Outside strict mode, assigning a parameter changes `arguments` too.
  return parametersOf(node).some((each) => context.usage.isAssigned(each))
    ? giveAway(frame, "arguments", [list], UNKNOWN)
    : list;
}

export function readArguments(frame: Frame, name: ts.Identifier): Expression {
  const owner = thisOwner(name);
  return isFunction(owner) ? frame.read(standInForArguments(owner)) : frame.havoc(UNKNOWN);
}

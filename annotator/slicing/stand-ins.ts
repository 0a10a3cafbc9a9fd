// The statements that stand in for the code that a slice leaves out.
import type { Expression, Variable } from "../ir/expression.js";
import type { Location } from "../ir/location.js";
import type { Block, Foreign, Module, ObjectType, OutsideType, Procedure, Statement } from "../ir/program.js";
import type { Gap } from "./gaps.js";

export const ANYTHING: OutsideType = { unknown: true, primitives: [], constants: [], objects: [] };
export const NATURAL: OutsideType = { ...ANYTHING, unknown: false, primitives: ["natural"] };
const BOOLEAN: OutsideType = { ...NATURAL, primitives: ["boolean"] };
const NOTHING: OutsideType = { ...NATURAL, primitives: [], constants: [undefined] };

const CALL = { name: "this code", inProject: true, inert: false, throws: false, fresh: false, result: NOTHING };
const OTHER_CODE: Record<"deferring" | "reentrant", Foreign> = {
  deferring: { ...CALL, effect: "deferring" },
  reentrant: { ...CALL, effect: "reentrant" },
};

export const UNDEFINED: Expression = { kind: "constant", value: undefined };
export const read = (variable: Variable): Expression => ({ kind: "variable", variable });
export const temporary = (): Variable => ({ name: "", temporary: true });

export function withAnyItems(array: ObjectType): ObjectType {
  return Object.assign(Object.create(array) as ObjectType, { member: () => ANYTHING });
}

export function havoc(at: Location, target: Variable, type: OutsideType = ANYTHING): Statement {
  return { kind: "havoc", at, target, type };
}

export function anyAwait(at: Location): Statement {
  return { kind: "await", at, target: temporary(), value: UNDEFINED };
}

export function either(at: Location, yes: Block, no: Block = []): Statement[] {
  const choice = temporary();
  return [havoc(at, choice, BOOLEAN), { kind: "if", at, test: read(choice), yes, no }];
}

function callOutside(at: Location, effect: keyof typeof OTHER_CODE, given: Iterable<Variable>): Statement {
  const callee = { kind: "foreign", foreign: OTHER_CODE[effect] } as const;
  return { kind: "call", at, target: temporary(), callee, args: [...given].map(read), awaited: false };
}

/** A `deferring` one lets values escape, and a `reentrant` one lets the entry points in. */
export function isStandIn(statement: Statement, effect: keyof typeof OTHER_CODE): boolean {
  return (
    statement.kind === "call" && statement.callee.kind === "foreign" && statement.callee.foreign === OTHER_CODE[effect]
  );
}

/**
 * The run changes no tracked place, so it does not matter how often it lets other code in, or whether it throws before or
 * after that: once covers all.
 */
export function standInFor(at: Location, { takes, throws, reenters, awaits, leaves }: Gap): Statement[] {
  const error = temporary();
  return [
    ...(takes.size > 0 ? [callOutside(at, "deferring", takes)] : []),
    ...(reenters ? [callOutside(at, "reentrant", [])] : []),
    ...(awaits ? either(at, [anyAwait(at)]) : []),
    ...(throws ? either(at, [havoc(at, error), { kind: "throw", at, value: read(error) }]) : []),
    ...leaves.flatMap((label) => either(at, [{ kind: "break", at, label }])),
  ];
}

/** An entry point that changes any object that has escaped, or restarts such a timer, as the code that is left out may. */
export function changeOfEscapedObjects({ topLevel }: Module): Procedure {
  const [{ at }, object] = [topLevel, temporary()];
  const body = [
    havoc(at, object),
    callOutside(at, "deferring", [object]),
    ...either(at, [{ kind: "rearm", at, handle: read(object), family: "timeout" }]),
  ];
  return { ...topLevel, name: "code that an object has been handed to", result: temporary(), body, async: false };
}

// node:assert, whose calls are obligations.
import type { Expression } from "../../ir/expression.js";
import type { Frame } from "../emit/frame.js";
import { all, and, binary, equals, FALSE, hasType, isNullish, not, or, read, TRUE, UNDEFINED } from "../emit/terms.js";
import { textOf } from "../syntax/nodes.js";
import { callForeign } from "./foreign.js";
import { callValue, hasSpread, type LibraryModel, type LibraryModels } from "./model.js";

type Test = (frame: Frame, actual: Expression, expected: Expression) => Expression;

const refused: LibraryModel = (frame, call) => {
  frame.unsupported(
    `\`${textOf(call.node.expression)}\` can't be proved`,
    "assert a condition, as in `assert(a.length === b.length)`",
    false,
  );
  return callForeign(frame, call, { origin: undefined });
};

function asserting(test: Test, shows: "condition" | "call" = "call"): LibraryModel {
  return (frame, call) => {
    if (hasSpread(call.args)) return refused(frame, call);
    const [actual = UNDEFINED, expected = UNDEFINED] = frame.values(call.args);
    const shown = (shows === "condition" && call.args[0]) || call.node;
    frame.emit({
      kind: "check",
      rule: "assert",
      required: frame.context.selection.optedIn.has(call.node.getSourceFile()),
      test: test(frame, actual, expected),
      subject: `the assertion \`${textOf(shown)}\``,
    });
    return UNDEFINED;
  };
}

const same: Test = (_, actual, expected) => binary(actual, "sameValue", expected);
const alike: Test = (frame, actual, expected) => {
  const isNaN = (value: Expression): Expression => not(binary(value, "===", value));
  const loosely = binary(frame.convert(actual), "==", frame.convert(expected));
  return or(loosely, all([isNaN(actual), isNaN(expected)]));
};
const negated =
  (test: Test): Test =>
  (...given) =>
    not(test(...given));

/** Only primitives and identical objects can be compared. */
const deeply = asserting((frame, actual, expected) => {
  const test = same(frame, actual, expected);
  const looksInside = all([not(test), hasType(actual, "object"), hasType(expected, "object")]);
  frame.if(looksInside, () =>
    frame.unsupported("an assertion compares the contents of objects", "assert each field that matters", false),
  );
  return or(test, looksInside);
});

/** What a matcher accepts is not modelled. */
function throwing(isExpected: boolean): LibraryModel {
  const judged = asserting((frame, code) => {
    const threw = frame.temporary();
    frame.assign(threw, FALSE);
    frame.try(
      () => callValue(frame, code, []),
      () => frame.assign(threw, TRUE),
    );
    return and(hasType(code, "function"), equals(read(threw), isExpected));
  });
  return (frame, call) => (isExpected && call.args.length > 1 ? refused : judged)(frame, call);
}

const truthy = asserting((_, value) => value, "condition");
const UNPROVABLE =
  "deepEqual notDeepEqual notDeepStrictEqual partialDeepStrictEqual rejects doesNotReject match doesNotMatch";

const COMMON: LibraryModels = {
  ...Object.fromEntries(UNPROVABLE.split(" ").map((name) => [name, refused])),
  assert: truthy,
  strict: truthy,
  ok: truthy,
  throws: throwing(true),
  doesNotThrow: throwing(false),
  fail: asserting(() => FALSE),
  ifError: asserting((_, value) => isNullish(value)),
  strictEqual: asserting(same),
  notStrictEqual: asserting(negated(same)),
  deepStrictEqual: deeply,
};

const under = (owner: string, models: LibraryModels): LibraryModels =>
  Object.fromEntries(Object.entries(models).map(([name, model]) => [`${owner}.${name}`, model]));
const STRICT: LibraryModels = {
  ...COMMON,
  equal: asserting(same),
  notEqual: asserting(negated(same)),
  deepEqual: deeply,
};

export const ASSERTIONS: LibraryModels = {
  ...under("assert", { ...COMMON, equal: asserting(alike), notEqual: asserting(negated(alike)) }),
  ...under("strict", STRICT),
  ...under("assert/strict", STRICT),
};

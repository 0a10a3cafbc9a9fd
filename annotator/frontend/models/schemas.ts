// An ajv validator whose JSON Schema is a literal becomes a function that makes the schema's tests.
import type { Expression } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import {
  all,
  and,
  any,
  binary,
  conditional,
  constant,
  equals,
  FALSE,
  hasType,
  not,
  or,
  read,
  TRUE,
  unary,
  UNDEFINED,
  ZERO,
} from "../emit/terms.js";
import { isLiteralList, isLiteralObject, type Literal, type LiteralObject, literalOf } from "../semantics/literals.js";
import { primitive, UNKNOWN } from "../semantics/outside.js";
import { literalProperties, locate } from "../syntax/nodes.js";
import { arraySource, materialise } from "./iteration.js";
import { callHarmless, hasSpread, type MethodCall, type LibraryModel, type LibraryModels } from "./model.js";
import { search } from "./traversals.js";

const words = (text: string): ReadonlySet<string> => new Set(text.split(" "));

/** Any other option may let ajv change the data, or read a keyword differently. */
const PLAIN_OPTIONS = words(
  "allErrors verbose messages logger allowUnionTypes strictSchema strictTypes strictTuples strictRequired validateFormats formats code",
);
const COMMENTS = words(
  "$schema $id $comment $defs definitions title description default examples deprecated readOnly writeOnly nullable",
);
/** Each is some fixed function of the value. */
const OPAQUE = words(
  "pattern format multipleOf additionalProperties patternProperties propertyNames minProperties maxProperties uniqueItems contains dependencies $ref if then else",
);

class Validation {
  isModelled = true;

  constructor(
    private readonly frame: Frame,
    /** Whether `NaN` and the infinities fail to be numbers. */
    private readonly strictNumbers: boolean,
  ) {}

  test(schema: Literal, value: Expression, path: string): Expression {
    if (typeof schema === "boolean") return constant(schema);
    if (!isLiteralObject(schema)) return this.giveUp();
    // The type comes first, so that the other tests can rely on it.
    const keywords = [...schema.keys()]
      .filter((each) => !COMMENTS.has(each))
      .sort((a, b) => Number(b === "type") - Number(a === "type"));
    return this.every(keywords, (keyword) => this.keyword(schema, keyword, value, `${path}/${keyword}`));
  }

  private every<T>(items: readonly T[], test: (item: T) => Expression): Expression {
    const { frame } = this;
    const result = frame.temporary("valid");
    frame.assign(result, FALSE);
    frame.labelled("invalid", (label) => {
      for (const item of items) frame.leaveUnless(test(item), label);
      frame.assign(result, TRUE);
    });
    return read(result);
  }

  private giveUp(): Expression {
    this.isModelled = false;
    return FALSE;
  }

  private opaque(value: Expression, path: string): Expression {
    return callHarmless(this.frame, path, [value], primitive("boolean"), { effect: "pure" });
  }

  private isOfType(value: Expression, type: Literal): Expression {
    const isArray = (): Expression => this.frame.produce({ kind: "is", value, of: "array" }, "");
    switch (type) {
      case "null":
        return equals(value, null);
      case "string":
      case "boolean":
        return hasType(value, type);
      case "number":
        return this.strictNumbers ? unary("isFinite", value) : hasType(value, "number");
      case "integer":
        return this.strictNumbers
          ? unary("isInteger", value)
          : any([unary("isInteger", value), equals(value, Infinity), equals(value, -Infinity)]);
      case "array":
        return isArray();
      case "object":
        return all([hasType(value, "object"), not(equals(value, null)), not(isArray())]);
      default:
        return this.giveUp();
    }
  }

  private keyword(schema: LiteralObject, keyword: string, value: Expression, path: string): Expression {
    const { frame } = this;
    const given = schema.get(keyword);
    const list = isLiteralList(given) ? given : [given];
    const limit = typeof given === "number" ? constant(given) : undefined;
    // A keyword says nothing about values of other types.
    const when = (type: string, test: () => Expression): Expression =>
      frame.select(this.isOfType(value, type), test, () => TRUE);
    const alternatives = (): Expression[] =>
      list.map((each, position) => this.test(each, value, `${path}/${position}`));
    const length = (): Expression => frame.get(value, "length");
    if (limit) {
      switch (keyword) {
        case "minimum":
        case "exclusiveMinimum":
          return when("number", () => binary(limit, keyword === "minimum" ? "<=" : "<", value));
        case "maximum":
        case "exclusiveMaximum":
          return when("number", () => binary(value, keyword === "maximum" ? "<=" : "<", limit));
        case "minItems":
          return when("array", () => binary(limit, "<=", length()));
        case "maxItems":
          return when("array", () => binary(length(), "<=", limit));
        // ajv counts code points, and each is one or two of a string's units.
        case "minLength":
          return when("string", () =>
            and(
              binary(limit, "<=", length()),
              or(binary(constant(2 * Number(given) - 1), "<=", length()), this.opaque(value, path)),
            ),
          );
        case "maxLength":
          return when("string", () =>
            or(
              binary(length(), "<=", limit),
              and(binary(length(), "<=", constant(2 * Number(given))), this.opaque(value, path)),
            ),
          );
      }
    }
    switch (keyword) {
      case "type":
        return any(
          [...list, ...(schema.get("nullable") === true ? ["null"] : [])].map((type) => this.isOfType(value, type)),
        );
      case "const":
      case "enum":
        return (keyword === "const" ? [given] : list).reduce<Expression>(
          (found, each) =>
            typeof each === "object" && each !== null ? this.giveUp() : frame.copy(or(found, equals(value, each))),
          FALSE,
        );
      case "required":
        return when("object", () =>
          this.every(list, (name) =>
            typeof name === "string" ? not(equals(frame.get(value, name), undefined)) : this.giveUp(),
          ),
        );
      case "properties":
        return when("object", () =>
          this.every([...(isLiteralObject(given) ? given : [])], ([name, inner]) => {
            const member = frame.get(value, name);
            return frame.select(
              equals(member, undefined),
              () => TRUE,
              () => this.test(inner, member, `${path}/${name}`),
            );
          }),
        );
      case "items":
        return when("array", () =>
          search(frame, arraySource(value), {}, true, (item, _, answer) =>
            frame.if(not(this.test(given, materialise(frame, item), path)), () => answer(FALSE)),
          ),
        );
      case "allOf":
        return all(alternatives());
      case "anyOf":
        return any(alternatives());
      case "oneOf":
        return equals(
          alternatives().reduce((sum, each) => binary(sum, "+", conditional(each, constant(1), ZERO)), ZERO),
          1,
        );
      case "not":
        return not(this.test(given, value, path));
      default:
        return OPAQUE.has(keyword) ? this.opaque(value, path) : this.giveUp();
    }
  }
}

/** Undefined unless the Ajv object was made with options that leave the data alone. */
function strictNumbersOf({ context }: Frame, { access }: MethodCall): boolean | undefined {
  const made = context.references.initialiserOf(access.expression);
  if (!ts.isNewExpression(made)) return undefined;
  const [written] = made.arguments ?? [];
  const options = written
    ? literalProperties(context.references.initialiserOf(written))
    : new Map<string, ts.Expression>();
  if (!options || ![...options.keys()].every((name) => PLAIN_OPTIONS.has(name) || name === "strict")) return undefined;
  const strict = options.get("strict");
  const known = strict ? context.references.constantOf(strict) : { value: true };
  return known && Boolean(known.value);
}

/** The tests of the call's first argument, if all of that schema is understood. */
function validatorOf(frame: Frame, call: MethodCall): ((frame: Frame, value: Expression) => Expression) | undefined {
  const [written] = call.args;
  const strictNumbers = strictNumbersOf(frame, call);
  const schema = written && !hasSpread(call.args) ? literalOf(frame.context, written) : undefined;
  if (!schema || strictNumbers === undefined) return undefined;
  const { file, line, column } = locate(call.node);
  const path = `the schema at ${file}:${line}:${column}`;
  const trial = new Validation(frame, strictNumbers);
  frame.block(() => trial.test(schema.value, UNDEFINED, path));
  return trial.isModelled
    ? (inner, value) => new Validation(inner, strictNumbers).test(schema.value, value, path)
    : undefined;
}

const compile: LibraryModel<MethodCall> = (frame, call) => {
  const validator = call.args.length === 1 ? validatorOf(frame, call) : undefined;
  return (
    validator &&
    frame.closure({ name: "the validator", types: [UNKNOWN] }, (inner, { args: [value = UNDEFINED] }) =>
      validator(inner, value),
    )
  );
};

const validate: LibraryModel<MethodCall> = (frame, call) => {
  const [, data] = call.args;
  return data && validatorOf(frame, call)?.(frame, frame.snapshot(frame.value(data)));
};

export const AJV_METHODS: LibraryModels<MethodCall> = { compile, validate };

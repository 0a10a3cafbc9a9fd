// The IR as text, for tests and for debugging.
import { obtain } from "../support/collections.js";
import type { Constant, Expression, Variable } from "./expression.js";
import type {
  Arguments,
  Block,
  Callee,
  ClassDefinition,
  Label,
  OutsideType,
  Procedure,
  Program,
  Statement,
} from "./program.js";
import { allProcedures, operandsOf } from "./walk.js";

export function printProgram(program: Program): string {
  const invariants = program.classes.flatMap((definition) => definition.invariants.map(({ predicate }) => predicate));
  const procedures = [...allProcedures(program)].flatMap((procedure) => [
    ...Object.values(procedure.contract).flatMap((clauses) => clauses.map(({ predicate }) => predicate)),
    procedure,
  ]);
  return [...program.classes.map(printClass), ...[...invariants, ...procedures].map(printProcedure)].join("\n\n");
}

function printClass({ name, base, checked, exported, extendsForeign, members }: ClassDefinition): string {
  const names = [...members].map(
    ([key, member]) => `${member.public ? "" : "private "}${key}${member.method ? "()" : ""}`,
  );
  const parent = base ? ` extends ${base.name}` : extendsForeign ? " extends something foreign" : "";
  return `${flags({ exported, checked })}class ${name}${parent} { ${names.join(", ")} }`;
}

export function printProcedure(procedure: Procedure): string {
  const { name, self, parameters, rest, captures, handler, async, body } = procedure;
  const printer = new Printer();
  printer.name(procedure.result, "result");
  const inputs = [...(self ? [self] : []), ...parameters].map((each) => printer.name(each));
  if (rest) inputs.push(`...${printer.name(rest.variable)}`);
  const captured = captures.length > 0 ? ` captures ${captures.map((each) => printer.name(each)).join(", ")}` : "";
  return [`${flags({ handler, async })}${name}(${inputs.join(", ")})${captured}`, ...printer.block(body)].join("\n");
}

function flags(given: Readonly<Record<string, boolean | undefined>>): string {
  return Object.keys(given)
    .map((name) => (given[name] ? `${name} ` : ""))
    .join("");
}

function printConstant(value: Constant): string {
  if (typeof value === "string") return JSON.stringify(value);
  return typeof value === "bigint" ? `${value}n` : Object.is(value, -0) ? "-0" : String(value);
}

function printType({ unknown, primitives, constants, objects }: OutsideType): string {
  const parts = [
    ...primitives,
    ...constants.map(printConstant),
    ...objects.map((each) => each.class?.name ?? each.form),
  ];
  return unknown ? "unknown" : parts.join(" | ") || "never";
}

class Printer {
  private readonly names = new Map<Variable | Label, string>();
  private readonly counts = new Map<string, number>();

  /** Temporaries are numbered, and so is the second variable or label with a name. */
  name(of: Variable | Label, stem = "temporary" in of && of.temporary ? "$" : of.name): string {
    return obtain(this.names, of, () => {
      const count = (this.counts.get(stem) ?? 0) + 1;
      this.counts.set(stem, count);
      return stem === "$" ? `$${count}` : count > 1 ? `${stem}#${count}` : stem;
    });
  }

  block(block: Block): string[] {
    return block.flatMap((statement) => this.control(statement)).map((line) => `  ${line}`);
  }

  private text(expression: Expression, nested = false): string {
    const inner = (operand: Expression): string => this.text(operand, true);
    const group = (text: string): string => (nested ? `(${text})` : text);
    switch (expression.kind) {
      case "constant":
        return printConstant(expression.value);
      case "variable":
        return this.name(expression.variable);
      case "unary":
        return expression.operator === "!"
          ? `!${inner(expression.operand)}`
          : `${expression.operator}(${this.text(expression.operand)})`;
      case "binary":
        return group(`${inner(expression.left)} ${expression.operator} ${inner(expression.right)}`);
      case "conditional":
        return group(`${inner(expression.test)} ? ${inner(expression.yes)} : ${inner(expression.no)}`);
    }
  }

  private list(expressions: readonly (Expression | undefined)[]): string {
    return expressions.flatMap((each) => (each ? [this.text(each)] : [])).join(", ");
  }

  private given({ args, spread }: Arguments): string {
    return `(${[...args.map((each) => this.text(each)), ...(spread ? [`...${this.text(spread)}`] : [])].join(", ")})`;
  }

  private control(statement: Statement): string[] {
    switch (statement.kind) {
      case "if": {
        const yes = [`if ${this.text(statement.test)}`, ...this.block(statement.yes)];
        return statement.no.length > 0 ? [...yes, "else", ...this.block(statement.no)] : yes;
      }
      case "block":
        return [`${this.name(statement.label)}:`, ...this.block(statement.body)];
      case "loop":
        return ["loop", ...this.block(statement.body)];
      case "try":
        return [
          "try",
          ...this.block(statement.body),
          `catch ${this.name(statement.error)}`,
          ...this.block(statement.handler),
        ];
      case "each": {
        const { bindings, index, mode, over, subject, collect, invariants, body } = statement;
        const names = bindings.map((each) => this.name(each)).join(", ");
        const into = collect ? ` into ${this.name(collect.target)}` : "";
        return [
          `each ${names} at ${this.name(index)} of ${mode} ${over} ${this.text(subject)}${into}`,
          ...this.block([...invariants, ...body]),
        ];
      }
      case "loopInvariant":
        return ["loopInvariant", ...this.block(statement.body), `  holds ${this.text(statement.test)}`];
      default: {
        const action = this.action(statement);
        return ["target" in statement ? `${this.name(statement.target)} = ${action}` : action];
      }
    }
  }

  private action(statement: Statement): string {
    const { kind } = statement;
    const applied = (...operands: (Expression | undefined)[]): string => `${kind}(${this.list(operands)})`;
    switch (kind) {
      case "assign":
        return this.text(statement.value);
      case "break":
        return `break ${this.name(statement.label)}`;
      case "havoc":
        return `havoc ${printType(statement.type)}`;
      case "load":
        return `global ${statement.global.name}`;
      case "store":
        return `global ${statement.global.name} = ${this.text(statement.value)}`;
      case "get":
        return `${this.text(statement.object, true)}[${this.text(statement.key)}]`;
      case "set":
        return `${flags({ define: statement.define })}${this.text(statement.object, true)}[${this.text(statement.key)}] = ${this.text(statement.value)}`;
      case "allocate": {
        const fields = statement.fields.map(([name, value]) => `${name}: ${this.text(value)}`);
        return `${statement.form} {${fields.join(", ")}${this.list(statement.items)}}`;
      }
      case "is": {
        const { of } = statement;
        return `${this.text(statement.value, true)} is ${typeof of === "string" ? of : "foreign" in of ? of.foreign : of.name}`;
      }
      case "closure":
        return `closure <${statement.procedure.name}> with (${this.list(statement.captures)})`;
      case "new":
        return `new ${statement.class.name}${this.given(statement)}`;
      case "call": {
        const receiver = statement.receiver ? `${this.text(statement.receiver, true)}.` : "";
        return `${flags({ await: statement.awaited })}${receiver}${this.callee(statement.callee)}${this.given(statement)}`;
      }
      case "post":
        return `${applied(statement.handler, ...statement.args)} persistent ${this.text(statement.persistent)}`;
      case "count":
        return `count ${statement.of} ${this.text(statement.handler)}`;
      case "promise":
        return `promise with ${this.name(statement.resolve)}, ${this.name(statement.reject)}`;
      case "defer": {
        const { when } = statement;
        const trigger =
          when.kind === "timer"
            ? `${flags({ every: when.repeats })}${when.family}`
            : when.kind === "main"
              ? "main"
              : `${flags({ once: when.once })}listener(${this.list([when.emitter, when.event, when.listener])})`;
        return `defer <${statement.procedure.name}>${this.given(statement)} as ${trigger}`;
      }
      case "check":
        return `check ${statement.rule} ${this.text(statement.test)}`;
      case "unsupported":
        return `${flags({ always: statement.always })}${statement.rule}: ${statement.message}`;
      default:
        return applied(...operandsOf(statement));
    }
  }

  private callee(callee: Callee): string {
    if (callee.kind === "procedure") return `<${callee.procedure.name}>`;
    if (callee.kind === "value") return `<value ${this.text(callee.value)}>`;
    return callee.kind === "method"
      ? `${callee.name}<${callee.foreign.effect}>`
      : `<${callee.foreign.effect} ${callee.foreign.name}>`;
  }
}

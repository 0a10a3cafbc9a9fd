import { parseArgs } from "node:util";
import { InputError } from "../support/input-error.js";
import { nearest } from "../support/spelling.js";
import { type Command, type CommandName, COMMANDS, type Option } from "./commands.js";

export interface Invocation {
  readonly operands: readonly string[];
  readonly options: Readonly<Record<string, string | true>>;
}

export function commandNamed(name: string): CommandName {
  if (Object.hasOwn(COMMANDS, name)) return name as CommandName;
  const [kind, valid] = name.startsWith("-") ? ["option", ["--help", "--version"]] : ["command", Object.keys(COMMANDS)];
  const guess = /[./\\]/.test(name) ? `check ${name}` : nearest(name, valid);
  throw new InputError(`Unknown ${kind} ${JSON.stringify(name)}. Did you mean "relyloop ${guess}"?`);
}

export function parseArguments(command: CommandName, args: readonly string[]): Invocation {
  const known: Command["options"] = COMMANDS[command].options;
  const types = Object.entries(known).map(
    ([name, { short, value }]) => [name, { type: value ? "string" : "boolean", ...(short && { short }) }] as const,
  );
  // Not strict, because Node's messages neither name the nearest option nor list an option's values.
  const { tokens, positionals } = parseArgs({
    args: [...args],
    options: Object.fromEntries(types),
    strict: false,
    tokens: true,
  });
  const options: Record<string, string | true> = {};
  for (const token of tokens) {
    if (token.kind !== "option") continue;
    const option = Object.hasOwn(known, token.name) ? known[token.name] : undefined;
    if (option === undefined) {
      const guess = nearest(token.name, [...Object.keys(known), "help"]);
      throw new InputError(`Unknown option ${token.rawName} for "relyloop ${command}". Did you mean --${guess}?`);
    }
    const isNextOption = token.inlineValue === false && token.value.startsWith("-");
    options[token.name] = valueOf(`--${token.name}`, option, isNextOption ? undefined : token.value);
  }
  return { operands: positionals, options };
}

function valueOf(name: string, { value, choices }: Option, given: string | undefined): string | true {
  if (value === undefined) {
    if (given !== undefined) throw new InputError(`${name} takes no value.`);
    return true;
  }
  if (!given) throw new InputError(`${name} needs a value: ${choices?.join(", ") ?? `${name} ${value}`}.`);
  if (choices && !choices.includes(given)) {
    const advice = `Did you mean ${nearest(given, choices)}? The choices are ${choices.join(", ")}.`;
    throw new InputError(`Unknown ${name} ${JSON.stringify(given)}. ${advice}`);
  }
  return given;
}

export function parseJobs(given: string | undefined): number | undefined {
  if (given === undefined) return undefined;
  if (!/^[1-9]\d*$/.test(given))
    throw new InputError(`--jobs must be a whole number from 1 up, not ${JSON.stringify(given)}.`);
  return Number(given);
}

export function parseTimeout(given: string | undefined): number | undefined {
  if (given === undefined) return undefined;
  if (!/^\d+(\.\d+)?$/.test(given) || Number(given) === 0)
    throw new InputError(`--timeout must be a number of seconds above 0, not ${JSON.stringify(given)}.`);
  return Number(given);
}

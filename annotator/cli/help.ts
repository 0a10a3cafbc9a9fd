import { type Command, type CommandName, COMMANDS } from "./commands.js";

const EXIT_CODES = `Exit codes:
  0  all proved
  1  something is not proved
  2  bad usage or configuration, source that does not compile, or nothing to check`;

function columns(rows: readonly (readonly [string, string])[]): string {
  const width = Math.max(...rows.map(([left]) => left.length));
  return rows.map(([left, right]) => `  ${left.padEnd(width)}  ${right}`).join("\n");
}

function optionsOf({ options }: Command): string {
  return columns(
    Object.entries(options).map(([name, { short, value, choices, help }]) => [
      `${short ? `-${short},` : "   "} --${name} ${value ?? ""}`,
      choices ? `${help}: ${choices[0]} (default), ${choices.slice(1).join(", ")}` : help,
    ]),
  );
}

export function overview(): string {
  const commands = columns(Object.entries(COMMANDS).map(([name, each]) => [`${name} ${each.operands}`, each.summary]));
  return `Usage: relyloop COMMAND [options]

Proves event-loop code in TypeScript free of ordering bugs.

Commands:
${commands}

Options of check:
${optionsOf(COMMANDS.check)}

${EXIT_CODES}

"relyloop COMMAND --help" describes a command, and "relyloop --version" prints the version.
`;
}

export function helpFor(name: CommandName): string {
  const command = COMMANDS[name];
  const usage = `Usage: relyloop ${name} [options] ${command.operands}`.trimEnd();
  const parts = [usage, `${command.summary}.\n${command.details}`, `Options:\n${optionsOf(command)}`];
  return `${[...parts, ...(name === "check" ? [EXIT_CODES] : [])].join("\n\n")}\n`;
}

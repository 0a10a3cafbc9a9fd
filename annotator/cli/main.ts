#!/usr/bin/env node
import { VERSION } from "../support/installation.js";
import { commandNamed, parseArguments } from "./arguments.js";
import type { Arguments, CommandName } from "./commands.js";
import { complain, emit, EXIT } from "./terminal.js";

type Runner<Name extends CommandName> = { run(args: Arguments<Name>): number | Promise<number> };

const RUNNERS: { [Name in CommandName]: () => Promise<Runner<Name>> } = {
  check: () => import("./check.js"),
  explain: () => import("./explain.js"),
  init: () => import("./init.js"),
  timeline: () => import("./timeline.js"),
};

async function main(args: readonly string[]): Promise<number> {
  const [first, ...rest] = args;
  const options = args.includes("--") ? args.slice(0, args.indexOf("--")) : args;
  if (options.includes("--version") || options.includes("-v")) {
    emit(`${VERSION}\n`);
    return 0;
  }
  if (first === undefined) {
    process.stderr.write((await import("./help.js")).overview());
    return EXIT.badInput;
  }
  if (first === "help" || options.includes("--help") || options.includes("-h")) {
    const { helpFor, overview } = await import("./help.js");
    const topic = first === "help" ? rest[0] : first;
    emit(topic === undefined || topic.startsWith("-") ? overview() : helpFor(commandNamed(topic)));
    return 0;
  }
  const command = commandNamed(first);
  const runner: Runner<CommandName> = await RUNNERS[command]();
  return runner.run(parseArguments(command, rest));
}

// A reader that has seen enough, such as `head`, changes no verdict.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") process.exit();
  process.stderr.write(`relyloop: Can't write the report: ${error.message}.\n`);
  process.exit(EXIT.badInput);
});

// Until there is a verdict, no way of ending may look like a proof.
process.exitCode = EXIT.badInput;
try {
  process.exitCode = await main(process.argv.slice(2));
} catch (error) {
  complain(error);
}

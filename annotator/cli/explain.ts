import { Session } from "../driver/session.js";
import { InputError } from "../support/input-error.js";
import { versionedJson } from "../report/json.js";
import { SourceView } from "../report/source-view.js";
import { formatExplanations } from "../report/text.js";
import { parseJobs } from "./arguments.js";
import type { Arguments } from "./commands.js";
import { emit, usesColor } from "./terminal.js";

export async function run({ operands, options }: Arguments<"explain">): Promise<number> {
  const [name, ...paths] = operands;
  if (!name) throw new InputError("Name the method to explain, as in: relyloop explain Server.read");
  const session = new Session({ paths, cache: !options["no-cache"], jobs: parseJobs(options.jobs) });
  try {
    const files = await session.snapshot();
    const explanations = await session.explain(files, name);
    const view = new SourceView(files, session.cwd);
    const text =
      options.format === "json"
        ? versionedJson({ explanations }, view)
        : formatExplanations(explanations, view, { color: usesColor(options.output) });
    emit(text, options.output);
    return 0;
  } finally {
    session.close();
  }
}

import { resolve } from "node:path";
import type { Timeline } from "../../lib/testing/failure/timeline.js";
import { disk } from "../support/file-system.js";
import { readText } from "../support/text.js";
import { InputError } from "../support/input-error.js";
import { shippedSchema } from "../support/installation.js";
import { formatTimeline } from "../report/html/timeline-page.js";
import { validated } from "../support/schema.js";
import type { Arguments } from "./commands.js";
import { emit } from "./terminal.js";

export function run({ operands, options }: Arguments<"timeline">): number {
  const [file, ...others] = operands;
  if (!file || others.length > 0)
    throw new InputError("Name one file, as in: relyloop timeline failure.json -o failure.html");
  emit(formatTimeline(readTimeline(file)), options.output);
  return 0;
}

function readTimeline(file: string): Timeline {
  const text = readText(disk, resolve(file));
  if (text === undefined) throw new InputError(`${file}: no such file.`);
  let content: Partial<Timeline> | null;
  try {
    content = JSON.parse(text) as Partial<Timeline> | null;
  } catch (error) {
    throw new InputError(`${file} is not valid JSON: ${(error as Error).message}.`);
  }
  if (content?.format !== "relyloop-timeline") {
    throw new InputError(`${file} is not a timeline. explore(test, { timeline: FILE }) writes one when it fails.`);
  }
  return validated<Timeline>(content, shippedSchema("timeline"), file);
}

import { digest } from "../../support/digest.js";
import { InputError } from "../../support/input-error.js";
import type { FileSystem, Kind, Listing } from "../../support/file-system.js";

type Question = keyof FileSystem;

/** One question that a check put to the file system, and a summary of the answer. */
export type Observation = readonly [question: Question, path: string, summary: string];

/**
 * A view of a file system that asks each question once and remembers the answer. A check sees nothing else, so it
 * gives the same result for as long as its observations hold. That includes the files that it looked for in vain.
 */
export class Snapshot implements FileSystem {
  readonly #files: FileSystem;
  #answers: { readonly [Q in Question]: Map<string, ReturnType<FileSystem[Q]>> } = {
    kind: new Map(),
    read: new Map(),
    list: new Map(),
    realPath: new Map(),
  };

  constructor(files: FileSystem) {
    this.#files = files;
  }

  kind(path: string): Kind | undefined {
    return this.#ask("kind", path);
  }

  read(path: string): Buffer | undefined {
    return this.#ask("read", path);
  }

  list(path: string): Listing {
    return this.#ask("list", path);
  }

  realPath(path: string): string {
    return this.#ask("realPath", path);
  }

  /** Takes on an earlier check's observations if all of them still hold, and says whether they do. */
  adopt(observations: readonly Observation[]): boolean {
    const trial = new Snapshot(this.#files);
    if (!stillHold(observations, trial)) return false;
    this.#answers = trial.#answers;
    return true;
  }

  observations(): Observation[] {
    return (Object.keys(this.#answers) as Question[]).flatMap((question) =>
      [...this.#answers[question]].map(([path, answer]): Observation => [question, path, summarize(answer)]),
    );
  }

  #ask<Q extends Question>(question: Q, path: string): ReturnType<FileSystem[Q]> {
    type Answer = ReturnType<FileSystem[Q]>;
    const answers = this.#answers[question];
    if (!answers.has(path)) answers.set(path, this.#files[question](path) as Answer);
    return answers.get(path) as Answer;
  }
}

export function stillHold(observations: readonly Observation[], files: FileSystem): boolean {
  try {
    return observations.every(([question, path, summary]) => summarize(files[question](path)) === summary);
  } catch (error) {
    // A file that can no longer be read is an error only if the next check still needs it.
    if (error instanceof InputError) return false;
    throw error;
  }
}

function summarize(answer: ReturnType<FileSystem[Question]>): string {
  if (typeof answer !== "object") return answer ?? "";
  return digest(Buffer.isBuffer(answer) ? answer : JSON.stringify(answer));
}

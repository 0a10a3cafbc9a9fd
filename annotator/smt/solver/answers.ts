import type { Answer } from "./solver.js";
import { type Key, readJsonEntry, writeJsonEntry } from "../../support/cache-store.js";

/** About 5 MB on disk. A run that uses more keeps all that it used. */
const MOST_ANSWERS = 50_000;

/** The solver's answers for one project, least recently used first. Without a key they stay in memory. */
export class Answers {
  readonly #key: Key | undefined;
  readonly #answers: Map<string, Answer>;
  #used = 0;
  #changed = false;

  constructor(key: Key | undefined) {
    this.#key = key;
    this.#answers = new Map(key === undefined ? [] : readJsonEntry<[string, Answer][]>(key));
  }

  get(query: string): Answer | undefined {
    const answer = this.#answers.get(query);
    if (answer !== undefined) this.#touch(query, answer);
    return answer;
  }

  set(query: string, answer: Answer): void {
    this.#touch(query, answer);
    this.#changed = true;
  }

  save(): void {
    const keep = Math.max(MOST_ANSWERS, this.#used);
    for (const query of this.#answers.keys()) {
      if (this.#answers.size <= keep) break;
      this.#answers.delete(query);
    }
    if (this.#changed && this.#key !== undefined) writeJsonEntry(this.#key, [...this.#answers]);
    this.#changed = false;
    this.#used = 0;
  }

  #touch(query: string, answer: Answer): void {
    this.#answers.delete(query);
    this.#answers.set(query, answer);
    this.#used += 1;
  }
}

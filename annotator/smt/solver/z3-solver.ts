import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { digest } from "../../support/digest.js";
import { writing } from "../../support/input-error.js";
import type { Answer, Query, Solver } from "./solver.js";
import { anyOf, type Problem } from "./z3/decide.js";
import type { Z3Pool } from "./z3/pool.js";

export interface Limits {
  /** Z3's `:rlimit` for a query of full effort. */
  readonly resourceLimit: number;
  /** The backstop for a query that Z3 does not count its way out of. */
  readonly timeoutSeconds: number;
}

export const DEFAULT_LIMITS: Limits = { resourceLimit: 5_000_000, timeoutSeconds: 60 };

/** Answers by the digest of their problem. A `Map` will do. */
export interface AnswerStore {
  get(key: string): Answer | undefined;
  set(key: string, answer: Answer): unknown;
}

export interface Z3SolverOptions {
  readonly limits?: Limits;
  readonly store?: AnswerStore;
  /** No query goes on past this moment, as `performance.now()` counts. */
  readonly deadline?: number;
  /** A folder that gets each query as an SMT-LIB script, with our answer as its `:status`. */
  readonly dumpTo?: string;
}

/** Solves each distinct query once, and only if the store has no answer to it. */
export class Z3Solver implements Solver {
  /** Distinct queries that Z3 was asked, and that the store answered. */
  readonly counts = { solved: 0, reused: 0 };
  readonly #pool: Z3Pool;
  readonly #options: Z3SolverOptions;
  readonly #answers = new Map<string, Promise<Answer>>();
  #repeatable = true;

  constructor(pool: Z3Pool, options: Z3SolverOptions = {}) {
    this.#pool = pool;
    this.#options = options;
  }

  /** Whether another run would get all the same answers: none came from a time-out or a crash. */
  get repeatable(): boolean {
    return this.#repeatable;
  }

  solve({ text, values = [], assumptions = [], alternatives = [], effort = 1 }: Query): Promise<Answer> {
    const limits = this.#options.limits ?? DEFAULT_LIMITS;
    // To Z3, a limit of 0 is no limit.
    const resourceLimit = Math.max(1, Math.round(limits.resourceLimit * effort));
    const key = digest(JSON.stringify([resourceLimit, values, assumptions, alternatives]), text);
    const answer =
      this.#answers.get(key) ?? this.#answer(key, { text, values, assumptions, alternatives, resourceLimit }, limits);
    this.#answers.set(key, answer);
    return answer;
  }

  async #answer(key: string, problem: Problem, limits: Limits): Promise<Answer> {
    const { store, dumpTo, deadline } = this.#options;
    let answer = store?.get(key);
    if (answer === undefined) {
      this.counts.solved += 1;
      const outcome = await this.#pool.solve(problem, limits.timeoutSeconds * 1000, deadline);
      answer = outcome.answer;
      if (outcome.repeatable) store?.set(key, answer);
      else this.#repeatable = false;
    } else {
      this.counts.reused += 1;
    }
    if (dumpTo !== undefined) dump(dumpTo, problem, answer);
    return answer;
  }
}

function dump(folder: string, { text, assumptions = [], alternatives = [] }: Problem, answer: Answer): void {
  // With the core alone, another solver can check that too.
  const needed = (answer.verdict === "unsat" && answer.core) || assumptions;
  const left = alternatives.filter((_, index) => !answer.possible?.includes(index));
  const assumed = [...needed, ...(left.length > 0 ? [anyOf(left)] : [])].map((name) => `(assert ${name})\n`).join("");
  const script = `(set-info :status ${answer.verdict})\n(set-logic ALL)\n${text}\n${assumed}(check-sat)\n`;
  writing(folder, () => {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, `${digest(script).slice(0, 16)}.smt2`), script);
  });
}

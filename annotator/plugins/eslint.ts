// relyloop/eslint: the checker's failures as ESLint's messages, and so in any editor.
import { isAbsolute } from "node:path";
import { VERSION } from "../support/installation.js";
import { BlockingChecker } from "./blocking-checker.js";

const DEFAULT_TIMEOUT_SECONDS = 120;

/** ESLint counts columns from 0. */
interface Position {
  readonly line: number;
  readonly column: number;
}

/** As much of ESLint's context for a rule as is used here. */
export interface RuleContext {
  readonly filename: string;
  readonly physicalFilename: string;
  readonly options: readonly unknown[];
  readonly sourceCode: { readonly text: string };
  report(problem: { loc: { start: Position; end: Position }; messageId: string; data: Record<string, string> }): void;
}

const checker = new BlockingChecker();

const check = {
  meta: {
    type: "problem" as const,
    docs: { description: "Report what `relyloop check` can't prove" },
    messages: { failure: "{{text}}" },
    schema: [
      {
        type: "object" as const,
        properties: { timeoutSeconds: { type: "number" as const, minimum: 0 } },
        additionalProperties: false,
      },
    ],
  },

  create(context: RuleContext): { Program(): void } {
    const { filename, physicalFilename, options, sourceCode } = context;
    const { timeoutSeconds = DEFAULT_TIMEOUT_SECONDS } = (options[0] ?? {}) as { timeoutSeconds?: number };
    return {
      Program(): void {
        // Text with no name, or a block that a processor has cut from another file, is in no project.
        if (!isAbsolute(filename) || filename !== physicalFilename) return;
        const problems = checker.problemsIn({ path: filename, text: sourceCode.text }, timeoutSeconds);
        for (const { line, column, endLine, endColumn, text } of problems) {
          const loc = { start: { line, column: column - 1 }, end: { line: endLine, column: endColumn - 1 } };
          context.report({ loc, messageId: "failure", data: { text } });
        }
      },
    };
  },
};

const plugin = { meta: { name: "relyloop", version: VERSION }, rules: { check } };

const recommended = {
  name: "relyloop/recommended",
  files: ["**/*.{ts,mts,cts,tsx,js,mjs,cjs,jsx}"],
  plugins: { relyloop: plugin },
  rules: { "relyloop/check": "error" as const },
};

export default Object.assign(plugin, { configs: { recommended } });

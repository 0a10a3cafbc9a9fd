// Does with a page's blocks what a reader would. docs/contributing.md lists the kinds of block.
import { expect } from "chai";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compilerNotes } from "#annotator/frontend/compile-gate";
import { disk } from "#annotator/support/file-system";
import { merge } from "#annotator/report/result";
import { SourceView } from "#annotator/report/source-view";
import { formatText } from "#annotator/report/text";
import { newSolver, sourcesAt } from "../support/checker.js";
import { COMPILER_OPTIONS, Folder, project, ROOT } from "../support/project.js";
import { type Block, matchesOutput, missingLine, patched } from "./blocks.js";

const EXAMPLE = "example.ts";
const EXAMPLE_PROJECT = "tsconfig.example.json";
const RUN_LIMIT_MS = 20_000;

export function isTested({ language, kind }: Block) {
  // The recipes for hooks have a test of their own, with real commits.
  if (kind === "fragment" || kind === "recipe") return false;
  return kind !== "" || language === "ts" || language === "typescript";
}

function expectOutput(expected: string, actual: string) {
  if (!matchesOutput(expected, actual)) expect(actual).to.equal(expected);
}

export class Reader {
  #folder: Folder;
  #lastOutput: string | undefined;
  #lastStatus = 0;

  /** A page that makes its own project starts in an empty folder. */
  constructor(page: string) {
    const packages = ["mocha", "chai", "tsx", "ajv", "@types/mocha", "@types/chai"];
    this.#folder = page.includes("$ npm init") ? new Folder() : project().install(...packages);
  }

  async follow({ language, kind, argument, text }: Block) {
    const lastOutput = this.#lastOutput;
    this.#lastOutput = undefined;
    switch (kind) {
      case "file":
        return this.#folder.write({
          [argument]: language === "diff" ? patched(this.#folder.read(argument), text) : text,
        });
      case "from":
        return expect(missingLine(text, readFileSync(join(ROOT, argument), "utf8")), "a missing line").to.equal(
          undefined,
        );
      case "output":
        expect(lastOutput, "the output of the block before").to.be.a("string");
        return expectOutput(text, lastOutput);
      case "run":
        return this.#type(text);
      case "types":
        return this.#compile(text);
      case "proved":
      case "rejected":
        return this.#check(text, kind === "proved" ? undefined : argument);
      case "":
        return this.#execute(text);
      default:
        throw new Error(`No kind of block is called "${kind}".`);
    }
  }

  #compile(text: string) {
    const compilerOptions = { ...COMPILER_OPTIONS, types: ["node", "mocha"], moduleDetection: "force" };
    this.#folder.write({ [EXAMPLE_PROJECT]: { compilerOptions, files: [EXAMPLE] } });
    return this.#withExample(text, () => {
      const sources = sourcesAt(this.#folder.path(EXAMPLE_PROJECT));
      const errors = compilerNotes(sources, sources.checked).map((note) => note.text);
      if (errors.length > 0) throw new Error(`The block does not compile: ${errors.join("\n")}`);
      return sources;
    });
  }

  #withExample<T>(text: string, use: () => T) {
    this.#folder.write({ [EXAMPLE]: text });
    try {
      return use();
    } finally {
      this.#folder.write({ [EXAMPLE]: null });
    }
  }

  #execute(text: string) {
    this.#compile(text);
    const { status, stdout, stderr } = this.#withExample(text, () =>
      this.#folder.run(process.execPath, ["--import", "tsx", EXAMPLE], {}, RUN_LIMIT_MS),
    );
    expect(status, stderr).to.equal(0);
    this.#lastOutput = stdout;
  }

  async #check(text: string, rule: string | undefined) {
    const { verify } = await import("#annotator/driver/pipeline");
    const report = await verify(this.#compile(text), newSolver(), {});
    this.#lastOutput = this.#withExample(text, () =>
      formatText(merge([report], []), new SourceView(disk, this.#folder.root)),
    );
    expect(report.ok, this.#lastOutput).to.equal(rule === undefined);
    if (rule)
      expect(
        report.diagnostics.map((diagnostic) => diagnostic.rule),
        this.#lastOutput,
      ).to.include(rule);
  }

  #type(session: string) {
    for (const exchange of session.split(/^\$ /m).slice(1)) {
      const [command, ...lines] = exchange.split("\n");
      const expected = lines.join("\n");
      if (command.startsWith("npm install ")) {
        const names = command.replace(/\S*relyloop\S*\.tgz/, "relyloop").split(" ");
        this.#folder.install(...names.slice(2).filter((word) => !word.startsWith("-")));
        continue;
      }
      // The folder and the exit status carry over from one command to the next.
      const script = `(exit ${this.#lastStatus}); { ${command}\n} 2>&1; status=$?; pwd >&2; exit $status`;
      const { status, stdout, stderr } = this.#folder.run("sh", ["-c", script], { npm_config_offline: "true" });
      expectOutput(expected, stdout);
      if (/^[.\s]*$/.test(expected)) expect(status, `${command}\n${stdout}`).to.equal(0);
      this.#folder = new Folder(stderr.trim());
      this.#lastStatus = status;
    }
  }
}

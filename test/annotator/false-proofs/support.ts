// Each program here has a run that breaks an annotation or an assertion, and aims at one shortcut of the checker's.
import type { Rule } from "#annotator/report/report";
import { verify } from "#annotator/driver/pipeline";
import { BRIEF, newSolver, sourcesOf } from "../../support/checker.js";
import { expectRejected, withImports } from "../verify/support.js";

type Trap = { rule: Rule } & ({ program: string } | { files: Record<string, string> });

const EVENTS = `import { EventEmitter } from "node:events";`;

/** One test for each trap: it is rejected under its rule. */
export function rejectsEach(topic: string, traps: Record<string, Trap>) {
  describe(`no false proof: ${topic}`, () => {
    for (const [title, trap] of Object.entries(traps)) {
      it(title, async () => {
        const files = Object.entries("files" in trap ? trap.files : { "case.ts": trap.program });
        const sources = sourcesOf(Object.fromEntries(files.map(([name, text]) => [name, withImports(EVENTS + text)])));
        expectRejected(await verify(sources, newSolver(), BRIEF), [trap.rule]);
      });
    }
  });
}

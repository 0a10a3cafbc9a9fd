// Shapes of program that once took the checker far longer than their size suggests.
import { expect } from "chai";
import { verify } from "#annotator/driver/pipeline";
import { newSolver, sourcesOf } from "../../support/checker.js";
import { expectProved, provedWithTwins, withImports } from "../verify/support.js";

const times = (count: number, line: (index: number) => string) =>
  Array.from({ length: count }, (_, i) => line(i)).join("\n");

provedWithTwins(
  "thirty branches in a row",
  `@invariant((self) => self.n >= 0) export class S {
    n = 0;
    go(on: { ${times(30, (i) => `b${i}: boolean;`)} }): void {
      ${times(30, (i) => `if (on.b${i}) this.n += ${i + 1}; else if (this.n > 0) this.n -= 1;`)}
    }
  }`,
  { "with one that overdraws": ["this.n += 25;", "this.n -= 25;", "invariant"] },
);

describe("classes that have nothing to do with each other", () => {
  const listening = (i: number) => `export class S${i} {
    private open = true;
    private readonly onData = (): void => assert(this.open);
    constructor(private readonly emitter: import("node:events").EventEmitter) { emitter.on("event${i}", this.onData); }
    @handler close(): void { this.emitter.off("event${i}", this.onData); this.open = false; }
  }`;

  async function charactersAsked(classes: number) {
    const solver = newSolver();
    let characters = 0;
    const counting = { solve: (query) => ((characters += query.text.length), solver.solve(query)) };
    expectProved(await verify(sourcesOf(withImports(times(classes, listening))), counting));
    return characters;
  }

  it("cost the solver the sum of what each does", async () =>
    expect(await charactersAsked(3)).to.be.at.most(3.3 * (await charactersAsked(1))));
});

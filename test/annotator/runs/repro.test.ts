import { expect } from "chai";
import { existsSync, readdirSync } from "node:fs";
import { CLI, project } from "../../support/project.js";

const TRICKY = 'x"); throw 1; //\u2028*/ `${a}`';

/** It is not exported, reads and writes files, and swallows its failed assertion. */
const SAVER = `// @relyloop
import assert from "node:assert";
import { writeFileSync } from "node:fs";
import { writeFile } from "node:fs/promises";

writeFileSync("loaded", "");
process.env.RAN && process.getBuiltinModule("node:fs").writeFileSync(process.env.RAN, "");

class Saver {
  private saving = false;
  async save(name: string): Promise<void> {
    if (name !== ${JSON.stringify(TRICKY)}) return;
    // the guard
    try {
      assert(!this.saving);
    } catch {}
    this.saving = true;
    try {
      await writeFile("saved", name);
    } finally {
      this.saving = false;
    }
  }
}
export const createSaver = () => new Saver();
`;

const OTHERS = `import { handler, invariant } from "relyloop";

@invariant((self) => self.open || self.users === 0)
class Link {
  private open = true;
  private users = 1;
  close(onClose: () => void): void {
    this.open = false;
    try {
      onClose();
    } finally {
      this.users = 0;
    }
  }
}

export class Queue {
  private readonly items: number[] = [];
  @handler take(): number {
    return this.items.pop()!;
  }
}
`;

describe("check --repro and --confirm", () => {
  const nodeTest = (folder) => folder.run(process.execPath, ["--test", "repro/"], { NODE_TEST_CONTEXT: undefined });

  it("writes a test that fails until the code is mended, does no I/O, and runs nothing by itself", () => {
    const folder = project({ "saver.ts": SAVER });
    const ran = folder.path("ran");
    const { status, stdout } = folder.run(process.execPath, [CLI, "check", "--repro", "repro"], { RAN: ran });
    expect(status).to.equal(1);
    expect(stdout)
      .to.match(/^ {2}test {2}repro\/saver-save-keeps-the-assertion-this-saving.test.mjs$/m)
      .and.not.include("confirmed");
    expect(existsSync(ran)).to.equal(false);

    const failing = nodeTest(folder);
    expect(failing.status).to.equal(1);
    expect(failing.stdout)
      .to.match(/An assertion failed/)
      .and.match(/thrown at .*saver\.ts:16/);
    expect(["loaded", "saved"].filter((name) => existsSync(folder.path(name)))).to.deep.equal([]);

    folder.write({ "saver.ts": SAVER.replace("// the guard", 'if (this.saving) throw new Error("busy");') });
    expect(nodeTest(folder).status).to.equal(0);
    folder.write({ "saver.ts": SAVER.replace("createSaver", "makeSaver") });
    expect(nodeTest(folder).stdout).to.include("declares no createSaver");
  });

  it("confirms a break within a callback and a failed x!, and keeps a test that was edited", () => {
    const folder = project({ "link.ts": OTHERS });
    const { diagnostics } = JSON.parse(folder.relyloop("check", "--confirm", "--repro", "repro", "-f", "json").stdout);
    expect(diagnostics.map(({ entry, verdict, confirmed }) => [entry, verdict, confirmed])).to.deep.equal([
      ["Link.close", "can-break", true],
      ["Queue.take", "can-break", true],
    ]);
    expect(diagnostics[0]).not.to.have.property("reproduction");

    folder.write({ [diagnostics[0].test.file]: "// mine" });
    folder.relyloop("check", "--repro", "repro");
    expect(folder.read(diagnostics[0].test.file)).to.equal("// mine");
    expect(readdirSync(folder.path("repro"))).to.have.length(3);
  });

  it("does not confirm a run that the real code can't take", () => {
    const folder = project({
      "year.ts": `// @relyloop
      import assert from "node:assert";
      export function check() { assert(new Date(0).getUTCFullYear() === 1970); }`,
    });
    const { diagnostics } = JSON.parse(folder.relyloop("check", "--confirm", "-f", "json").stdout);
    expect(diagnostics[0]).to.include({ confirmed: false });
    expect(diagnostics[0].unconfirmed).to.match(/^its test passes/);
  });

  it("refuses to confirm what is staged", () => {
    const { status, stderr } = project({}).relyloop("check", "--confirm", "--staged");
    expect(status).to.equal(2);
    expect(stderr).to.include("--confirm runs the working tree");
  });
});

import { expect } from "chai";
import { InputError } from "#annotator/support/input-error";
import { explain } from "#annotator/driver/explain-units";
import { rejectionOf } from "../../lib/testing/support.js";
import { newSolver, sourcesOf } from "../../support/checker.js";
import { withImports } from "./support.js";

const PROGRAM = `export class Mirror {
  private open = true;
  private syncing = false;
  private revision = 0;
  private timer: NodeJS.Timeout | undefined;

  request() { if (this.open) post(this.flush); }
  close() { del(this.flush); clearTimeout(this.timer); this.open = false; }

  @handler @pre((self) => self.open)
  private flush() { this.arm(); }

  private arm() {
    clearTimeout(this.timer);
    this.timer = setTimeout(() => assert(this.open), 10);
  }

  @rely((self, old) => self.revision >= old.revision)
  @guarantee((self, old) => self.revision >= old.revision)
  async sync() {
    if (this.syncing || !this.open) return;
    this.syncing = true;
    const base = this.revision;
    await sleep(1);
    assert(this.open);
    this.revision = base + 1;
    this.syncing = false;
  }
}`;

const explained = (name: string) => explain(sourcesOf(withImports(PROGRAM)), newSolver(), name);

async function sectionsOf(name: string) {
  const [{ sections }] = await explained(name);
  return Object.fromEntries(sections.map(({ title, lines }) => [title, lines]));
}

describe("explain", () => {
  it("gives a handler's parents, siblings, precondition, rely and frame", async () => {
    const sections = await sectionsOf("Mirror.flush");
    expect(sections.parents).to.deep.equal(["Mirror.request"]);
    expect(sections.siblings).to.include.members(["Mirror.close", "Mirror.sync"]);
    expect(sections.precondition).to.include("self.open");
    expect(sections["rely (generic)"]).to.deep.equal(["self.open stays true"]);
    expect(sections["frame: it writes only"]).to.deep.equal(["this.timer"]);
  });

  it("gives what survives an await and not what doesn't, though the proof fails", async () => {
    const sections = await sectionsOf("Mirror.sync");
    const known = sections["at the await on line 24"];
    expect(known).to.include("this.syncing");
    expect(known.join("\n")).to.match(/^(base === this.revision|this.revision === base)$/m);
    expect(known).to.include("self.revision >= old.revision // declared rely");
    expect(known).not.to.include("this.open");
    expect(sections.guarantee).to.deep.equal(["self.revision >= old.revision"]);
  });

  it("gives a helper's callers, and what its timer can count on", async () => {
    const sections = await sectionsOf("arm");
    expect(sections["called by"]).to.deep.equal(["Mirror.flush"]);
    expect(sections["in the callback scheduled on line 15"]).to.include("this.open");
  });

  it("suggests the nearest name", async () => {
    const error = await rejectionOf(explained("Mirror.flsh"));
    expect(error).to.be.instanceOf(InputError);
    expect(error.message).to.include("Did you mean Mirror.flush?");
  });
});

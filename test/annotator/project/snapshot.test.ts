import { expect } from "chai";
import { statSync, utimesSync } from "node:fs";
import { nextChange } from "#annotator/project/files/changes";
import { disk } from "#annotator/support/file-system";
import { Snapshot, stillHold } from "#annotator/project/files/snapshot";
import { Folder } from "../../support/project.js";

function observed() {
  const folder = new Folder().write({ "a.ts": "one", "src/b.ts": "", "node_modules/p/index.d.ts": "one" });
  const snapshot = new Snapshot(disk);
  snapshot.read(folder.path("a.ts"));
  snapshot.read(folder.path("node_modules/p/index.d.ts"));
  snapshot.kind(folder.path("absent/c.ts"));
  snapshot.list(folder.path("src"));
  return { folder, snapshot, observations: snapshot.observations() };
}

const CHANGES = {
  "an edit": { "a.ts": "two" },
  "a removal": { "a.ts": null },
  "a new file in a listed folder": { "src/c.ts": "" },
  "a file that was looked for in vain": { "absent/c.ts": "" },
  "a changed dependency": { "node_modules/p/index.d.ts": "two" },
};

describe("a snapshot", () => {
  it("keeps showing what it first saw", () => {
    const { folder, snapshot } = observed();
    expect(String(snapshot.read(folder.write({ "a.ts": "two" }).path("a.ts")))).to.equal("one");
  });

  it("holds through changes to what it never looked at", () => {
    const { folder, observations } = observed();
    folder.write({ "other.ts": "", "src/b.ts": "never read", "a.ts": "one" });
    expect(stillHold(observations, disk)).to.equal(true);
  });

  it("goes by content, not by size and time", () => {
    const { folder, observations } = observed();
    const { atime, mtime } = statSync(folder.path("a.ts"));
    utimesSync(folder.write({ "a.ts": "two" }).path("a.ts"), atime, mtime);
    expect(stillHold(observations, disk)).to.equal(false);
  });

  it("wakes a watcher on each kind of change, and not before", async () => {
    const watches = Object.entries(CHANGES).map(async ([name, change]) => {
      const { folder, observations } = observed();
      const changed = nextChange(observations).then(() => name);
      folder.write({ "a.ts": "one" });
      expect(await Promise.race([changed, new Promise((resolve) => setTimeout(resolve, 60, "waiting"))])).to.equal(
        "waiting",
      );
      folder.write(change);
      expect(await changed).to.equal(name);
    });
    await Promise.all(watches);
  });
});

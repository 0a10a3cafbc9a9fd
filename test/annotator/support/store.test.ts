import { expect } from "chai";
import fc from "fast-check";
import { readdirSync, readFileSync } from "node:fs";
import { readEntry, writeEntry } from "#annotator/support/cache-store";
import { Folder } from "../../support/project.js";

const KEY = { name: "entry", writer: "this version" };
const CONTENT = Buffer.from('{"ok":true}');

describe("the cache's store", () => {
  const shared = process.env.RELYLOOP_CACHE_DIR;
  let folder: Folder;
  beforeEach(() => (process.env.RELYLOOP_CACHE_DIR = (folder = new Folder()).root));
  afterEach(() => (process.env.RELYLOOP_CACHE_DIR = shared));

  it("gives an entry back only to the writer that stored it", () => {
    writeEntry(KEY, CONTENT);
    expect(readEntry(KEY)).to.deep.equal(CONTENT);
    expect(readEntry({ ...KEY, writer: "another version" })).to.equal(undefined);
  });

  it("takes an entry that is cut short or has any bit flipped for a missing one", () => {
    writeEntry(KEY, CONTENT);
    const [name] = readdirSync(folder.root);
    const whole = readFileSync(folder.path(name));
    const damage = fc.property(fc.nat(whole.length - 1), fc.nat(7), fc.boolean(), (at, bit, cut) => {
      const flipped = Buffer.from(whole.map((byte, index) => (index === at ? byte ^ (1 << bit) : byte)));
      folder.write({ [name]: cut ? whole.subarray(0, at) : flipped });
      return readEntry(KEY) === undefined;
    });
    fc.assert(damage, { seed: 1, numRuns: 200 });
  });

  it("does not take one entry's file for another's", () => {
    writeEntry(KEY, CONTENT);
    const [first] = readdirSync(folder.root);
    writeEntry({ ...KEY, name: "other" }, Buffer.from("other"));
    folder.write({ [first]: readFileSync(folder.path(readdirSync(folder.root).find((name) => name !== first))) });
    expect(readEntry(KEY)).to.equal(undefined);
  });

  it("carries on where it can't write", () => {
    process.env.RELYLOOP_CACHE_DIR = folder.write({ file: "" }).path("file/cache");
    writeEntry(KEY, CONTENT);
    expect(readEntry(KEY)).to.equal(undefined);
  });
});

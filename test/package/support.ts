import { expect } from "chai";
import { Folder, ROOT } from "../support/project.js";

export const LIMIT_MS = 300_000;

export function npm(folder: Folder, ...args: string[]) {
  const { status, stdout, stderr } = folder.run("npm", args, {}, LIMIT_MS);
  expect(status, stdout + stderr).to.equal(0);
  return stdout;
}

export function freshClone() {
  const clone = new Folder();
  clone.git("clone", ROOT, ".");
  return clone;
}

let packed = process.env.PACKED;

/** What `npm pack` makes of the last commit, or the file that `PACKED` names. */
export function packedFile() {
  if (packed === undefined) {
    const clone = freshClone();
    packed = clone.path(JSON.parse(npm(clone, "pack", "--json"))[0].filename);
  }
  return packed;
}

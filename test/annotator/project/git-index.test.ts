import { expect } from "chai";
import { readFileSync, unlinkSync } from "node:fs";
import { GitIndex } from "#annotator/project/files/git-index";
import { Folder, repository } from "../../support/project.js";

const seen = (folder: Folder, directory = "src") => {
  const index = new GitIndex(folder.root);
  const names = index.list(folder.path(directory)).files;
  return Object.fromEntries(names.map((name) => [name, String(index.read(folder.path(`${directory}/${name}`)))]));
};

describe("git's index as a file system", () => {
  it("has the staged half of a partly staged file, before the first commit, and changes nothing", () => {
    const folder = repository({ "src/a.ts": "staged" }).write({ "src/a.ts": "edited", "src/new.ts": "untracked" });
    const before = readFileSync(folder.path(".git/index"));
    expect(seen(folder)).to.deep.equal({ "a.ts": "staged" });
    expect(readFileSync(folder.path(".git/index"))).to.deep.equal(before);
    expect(folder.read("src/a.ts")).to.equal("edited");
  });

  it("follows staged renames and deletions, and not unstaged ones", () => {
    const folder = repository({ "src/old.ts": "1", "src/dropped.ts": "2", "src/é ü.ts": "3", "lib/kept.ts": "4" });
    folder.git("commit", "--message=first");
    folder.git("mv", "src/old.ts", "src/new.ts");
    folder.git("rm", "--cached", "src/dropped.ts");
    folder.write({ "src/é ü.ts": null, lib: null });
    expect(seen(folder)).to.deep.equal({ "new.ts": "1", "é ü.ts": "3" });
    expect(seen(folder, "lib")).to.deep.equal({ "kept.ts": "4" });
  });

  it("hides a file that is only meant to be added", () => {
    const folder = repository({ "src/a.ts": "1" }).write({ "src/later.ts": "2" });
    folder.git("add", "--intent-to-add", "src/later.ts");
    expect(seen(folder)).to.deep.equal({ "a.ts": "1" });
  });

  it("follows a symbolic link as it is staged, to a file or a folder", () => {
    const folder = repository({ "one/a.ts": "staged", "two/a.ts": "edited" });
    folder.link("src/a.ts", "../one/a.ts").link("linked", "one").link("src/circle.ts", "circle.ts").git("add", "--all");
    for (const name of ["src/a.ts", "linked"]) unlinkSync(folder.path(name));
    expect(seen(folder)).to.deep.equal({ "a.ts": "staged" });
    folder.link("src/a.ts", "../two/a.ts").link("linked", "two").link("src/untracked.ts", "../one/a.ts");
    expect([seen(folder), seen(folder, "linked")]).to.deep.equal([{ "a.ts": "staged" }, { "a.ts": "staged" }]);
  });

  it("takes ignored files from the disk", () => {
    const folder = repository({ ".gitignore": "node_modules\n*.gen.ts\n", "src/a.ts": "1", "src/b.gen.ts": "2" });
    expect(seen(folder)).to.deep.equal({ "a.ts": "1", "b.gen.ts": "2" });
  });

  it("reads the index through a workspace's link", () => {
    const folder = repository({ "core/a.ts": "staged" }).link("node_modules/core", "../core");
    expect(seen(folder.write({ "core/a.ts": "edited" }), "node_modules/core")).to.deep.equal({ "a.ts": "staged" });
  });

  it("reads a linked worktree's own index", () => {
    const main = repository({ "src/a.ts": "main" });
    main.git("commit", "--message=first");
    const linked = new Folder();
    main.git("worktree", "add", linked.root);
    linked.write({ "src/a.ts": "staged" }).git("add", "--all");
    expect(seen(linked.write({ "src/a.ts": "edited" }))).to.deep.equal({ "a.ts": "staged" });
  });

  it("refuses a merge conflict, and a folder outside any repository", () => {
    const folder = repository({ "a.ts": "base" });
    const commit = (text) => folder.write({ "a.ts": text }).git("commit", "--all", `--message=${text}`);
    commit("base");
    folder.git("switch", "--create", "other");
    commit("theirs");
    folder.git("switch", "main");
    commit("ours");
    folder.run("git", ["merge", "other"]);
    expect(() => new GitIndex(folder.root)).to.throw("a.ts has a merge conflict");
    expect(() => new GitIndex(new Folder().root)).to.throw("--staged needs a git repository");
  });
});

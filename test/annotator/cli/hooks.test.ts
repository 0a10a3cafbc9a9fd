// Real commits, through the hook of `relyloop init` and through the recipes as the manual gives them.
import { expect } from "chai";
import { blocksOf } from "../../docs/blocks.js";
import { BREAKING_EDIT, FAILURE, PROVED } from "../../support/programs.js";
import { Folder, project, repository, ROOT } from "../../support/project.js";

const recipe = (tool: string) =>
  blocksOf(new Folder(ROOT).read("docs/git-hooks.md")).find(({ argument }) => argument === tool).text;

function expectRefusal(folder: Folder, ...args: string[]) {
  const { status, stdout, stderr } = folder.run("git", ["commit", "--message=broken", ...args], {
    PRE_COMMIT_HOME: new Folder().root,
  });
  expect(stdout + stderr).to.include(FAILURE);
  expect(status).to.equal(1);
}

/** A repository whose last commit is proved, with the breaking edit staged. */
function aboutToBreak(files = {}) {
  const folder = repository({ ...PROVED, ...files });
  folder.git("commit", "--message=first");
  folder.write(BREAKING_EDIT).git("add", "--all");
  return folder;
}

describe("a pre-commit hook", () => {
  it("judges the staged half of a file, and leaves both halves alone", () => {
    const folder = repository(PROVED).write(BREAKING_EDIT);
    folder.relyloop("init");
    folder.git("commit", "--message=first");
    folder.git("add", "--all");
    folder.write(PROVED);
    const before = [folder.git("diff"), folder.git("diff", "--staged")];
    expectRefusal(folder);
    expect([folder.git("diff"), folder.git("diff", "--staged")]).to.deep.equal(before);
  });

  it("works for a project in a subfolder of a linked worktree, under git commit PATH", () => {
    const main = new Folder().write({ ".gitignore": "node_modules\n" }).install("relyloop", "@types/node");
    main.git("init");
    project(PROVED, main.at("my app"));
    main.git("add", "--all");
    main.git("commit", "--message=first");
    main.at("my app").relyloop("init");
    const linked = new Folder();
    main.git("worktree", "add", linked.root);
    linked.at("my app").install("relyloop", "@types/node").write(BREAKING_EDIT);
    expectRefusal(linked, "my app/src/closer.ts");
  });

  it("works under husky, where init adds to husky's script", () => {
    const folder = aboutToBreak({ ".husky/pre-commit": recipe("husky") }).install("husky");
    folder.run("node_modules/.bin/husky", []);
    expectRefusal(folder);
    folder.write({ ".husky/pre-commit": "echo theirs\n" }).relyloop("init");
    expect(folder.read(".husky/pre-commit")).to.match(/ check --staged .*\necho theirs\n$/);
    expectRefusal(folder);
  });

  it("works under lint-staged, which passes one file that breaks a sibling in another", () => {
    const files = { ".lintstagedrc.json": recipe("lint-staged"), ".husky/pre-commit": "lint-staged\n" };
    const folder = aboutToBreak(files).install("husky", "lint-staged");
    folder.run("node_modules/.bin/husky", []);
    expectRefusal(folder);
  });

  it("works under pre-commit, where that is installed", function () {
    const folder = aboutToBreak({ ".pre-commit-config.yaml": recipe("pre-commit") });
    if (folder.run("sh", ["-c", "command -v pre-commit"]).status !== 0) this.skip();
    folder.run("pre-commit", ["install"], { PRE_COMMIT_HOME: new Folder().root });
    expectRefusal(folder);
  });
});

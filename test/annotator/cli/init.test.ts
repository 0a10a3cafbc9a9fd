// The hook calls a stand-in here, which logs its arguments. hooks.test.ts commits with the real checker.
import { expect } from "chai";
import { chmodSync, existsSync, renameSync } from "node:fs";
import { installHooks } from "#annotator/cli/hook";
import { adviceFor } from "#annotator/cli/toolchain";
import { disk } from "#annotator/support/file-system";
import { discover } from "#annotator/project/index";
import { Folder, project } from "../../support/project.js";

const CHECK = "check --staged --quiet --allow-empty";

const notice = (folder) =>
  `relyloop: ${folder} is not here, so each folder with a relyloop.config.json is checked instead.`;

function script(folder: Folder, name, text, mode = 0o755) {
  chmodSync(folder.write({ [name]: text }).path(name), mode);
  return folder;
}

function newRepository() {
  const folder = script(new Folder(), "node_modules/.bin/relyloop", '#!/bin/sh\necho "$@"\nexit $VERDICT\n');
  folder.git("init");
  return folder;
}

function commit(folder: Folder, verdict = 0) {
  const { status, stderr } = folder.run("git", ["commit", "-q", "--allow-empty", "-m", "m"], { VERDICT: verdict });
  return { passed: status === 0, log: stderr.trim().split("\n") };
}

describe("relyloop init", () => {
  it("writes a valid configuration and a hook, and changes nothing the second time", () => {
    const folder = project();
    folder.git("init");
    expect(folder.relyloop("init").stdout).to.equal(
      "Wrote relyloop.config.json.\nInstalled .git/hooks/pre-commit.\nInstalled .git/hooks/pre-merge-commit.\n",
    );
    expect(existsSync(folder.path(JSON.parse(folder.read("relyloop.config.json")).$schema))).to.equal(true);
    expect(discover([], disk, folder.root)[0].configuration.excludes(folder.path("a.test.ts"))).to.equal(true);
    expect(folder.relyloop("init").stdout).to.equal(
      "Kept relyloop.config.json.\n.git/hooks/pre-commit already runs the check.\n.git/hooks/pre-merge-commit already runs the check.\n",
    );
  });

  it("says so when there is no repository", () => {
    expect(project().relyloop("init").stdout).to.include("not a git repository");
  });

  const HOOKS = {
    "a shell script that ends in exit": (folder, code) =>
      script(folder, ".git/hooks/pre-commit", `#!/usr/bin/env bash\necho old\nexit ${code}`),
    "a Node script": (folder, code) =>
      script(folder, ".git/hooks/pre-commit", `#!/usr/bin/env node\nconsole.log("old"); process.exitCode = ${code}`),
    "a link": (folder, code) =>
      script(folder, "hook.sh", `#!/bin/sh\necho old\nexit ${code}`).link(".git/hooks/pre-commit", "../../hook.sh"),
  };
  for (const [kind, addHook] of Object.entries(HOOKS)) {
    it(`keeps a hook that is ${kind}, and lets either refuse`, () => {
      const [lenient, strict] = [0, 1].map((code) => addHook(newRepository(), code));
      for (const folder of [lenient, strict, strict]) installHooks(folder.root, folder.root);
      expect(commit(lenient)).to.deep.equal({ passed: true, log: [CHECK, "old"] });
      expect(commit(lenient, 1)).to.deep.equal({ passed: false, log: [CHECK] });
      expect(commit(strict)).to.deep.equal({ passed: false, log: [CHECK, "old"] });
    });
  }

  it("leaves a hook off that was switched off", () => {
    const folder = script(newRepository(), ".git/hooks/pre-commit", "#!/bin/sh\nexit 1\n", 0o644);
    installHooks(folder.root, folder.root);
    expect(commit(folder)).to.deep.equal({ passed: true, log: [CHECK] });
  });

  it("checks each project of a repository by its folder, whatever that is called", () => {
    const folder = newRepository().write({ "it's é $HOME/a.ts": "", "b/a.ts": "", "gone/a.ts": "" });
    for (const name of ["it's é $HOME", "b", "gone"]) installHooks(folder.root, folder.path(name));
    expect(commit(folder.write({ gone: null })).log).to.deep.equal([
      notice("./gone"),
      `${CHECK} ./b`,
      `${CHECK} ./it's é $HOME`,
    ]);
  });

  it("follows a project whose folder is renamed, with its node_modules", () => {
    const folder = newRepository().write({ "old/relyloop.config.json": "{}", ".gitignore": "node_modules" });
    renameSync(folder.path("node_modules"), folder.path("old/node_modules"));
    installHooks(folder.root, folder.path("old"));
    renameSync(folder.path("old"), folder.path("new é"));
    folder.git("add", "--all");
    expect(commit(folder, 1)).to.deep.equal({ passed: false, log: [notice("./old"), `${CHECK} ./new é`] });
    expect(commit(folder).passed).to.equal(true);
  });

  it("refuses a commit, and says why, when node_modules is missing", () => {
    const folder = newRepository();
    installHooks(folder.root, folder.root);
    const { passed, log } = commit(folder.write({ node_modules: null }));
    expect([passed, log.length]).to.deep.equal([false, 1]);
    expect(log[0]).to.include("Run npm install");
  });

  it("checks a clean merge", () => {
    const folder = newRepository();
    commit(folder);
    folder.git("checkout", "-b", "side");
    commit(folder);
    folder.git("checkout", "main");
    installHooks(folder.root, folder.root);
    const merge = folder.run("git", ["merge", "--no-ff", "--no-edit", "side"], { VERDICT: 1 });
    expect(merge.stderr).to.include(CHECK);
    expect(merge.status).to.equal(1);
  });

  it("replaces the line that version 0.1.0 wrote", () => {
    const old = `#!/bin/sh\n./node_modules/.bin/relyloop ${CHECK} || exit\necho old\n`;
    const folder = script(newRepository(), ".git/hooks/pre-commit", old);
    installHooks(folder.root, folder.root);
    expect(commit(folder).log).to.deep.equal([CHECK, "old"]);
  });

  it("also adds to the scripts of a husky that is not started yet", () => {
    const folder = newRepository().write({ ".husky/pre-commit": "npm test\n" });
    installHooks(folder.root, folder.root);
    expect(folder.read(".husky/pre-commit")).to.match(/ check --staged .*\nnpm test\n$/);
    expect(commit(folder).log).to.deep.equal([CHECK]);
  });

  it("says what the project's other tools need, until they have it", () => {
    const folder = project({
      "package.json": { devDependencies: { vitest: "*", jest: "*" }, scripts: { test: "node --test" } },
      "base.json": { compilerOptions: { target: "esnext" } },
      "tsconfig.json": { extends: "./base.json" },
    });
    const advice = () => adviceFor(folder.root, folder.path("tsconfig.json")).join("\n");
    for (const text of [
      '"target": "es2022"',
      '"relyloop/vite"',
      "relyloop/vitest",
      "relyloop/jest",
      "relyloop/node-test",
    ]) {
      expect(advice()).to.include(text);
    }
    folder.write({
      "package.json": { dependencies: { "@nestjs/core": "*" }, devDependencies: { vitest: "*" } },
      "base.json": { compilerOptions: { target: "esnext", experimentalDecorators: true } },
      "vitest.config.ts": "export default { test: { setupFiles: ['relyloop/vitest'] } };",
    });
    expect(advice()).to.match(/^NestJS needs no change.*$/);
  });

  it("does not touch hooks that other repositories may share", () => {
    const [folder, shared] = [newRepository(), new Folder()];
    folder.git("config", "core.hooksPath", shared.root);
    expect(installHooks(folder.root, folder.root)[0]).to.include("Installed no hook");
    expect(existsSync(shared.path("pre-commit"))).to.equal(false);
  });
});

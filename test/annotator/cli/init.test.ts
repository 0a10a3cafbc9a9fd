// The hook calls a stand-in here, which logs its arguments. hooks.test.ts commits with the real checker.
import { expect } from "chai";
import { chmodSync, existsSync } from "node:fs";
import { installHook } from "#annotator/cli/hook";
import { disk } from "#annotator/support/file-system";
import { discover } from "#annotator/project/index";
import { Folder, project } from "../../support/project.js";

const CHECK = "check --staged --quiet --allow-empty";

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
    expect(folder.relyloop("init").stdout).to.equal("Wrote relyloop.config.json.\nInstalled .git/hooks/pre-commit.\n");
    expect(existsSync(folder.path(JSON.parse(folder.read("relyloop.config.json")).$schema))).to.equal(true);
    expect(discover([], disk, folder.root)[0].configuration.excludes(folder.path("a.test.ts"))).to.equal(true);
    expect(folder.relyloop("init").stdout).to.equal(
      "Kept relyloop.config.json.\n.git/hooks/pre-commit already runs the check.\n",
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
      for (const folder of [lenient, strict, strict]) installHook(folder.root, folder.root);
      expect(commit(lenient)).to.deep.equal({ passed: true, log: [CHECK, "old"] });
      expect(commit(lenient, 1)).to.deep.equal({ passed: false, log: [CHECK] });
      expect(commit(strict)).to.deep.equal({ passed: false, log: [CHECK, "old"] });
    });
  }

  it("leaves a hook off that was switched off", () => {
    const folder = script(newRepository(), ".git/hooks/pre-commit", "#!/bin/sh\nexit 1\n", 0o644);
    installHook(folder.root, folder.root);
    expect(commit(folder)).to.deep.equal({ passed: true, log: [CHECK] });
  });

  it("checks each project of a repository by its folder, whatever that is called", () => {
    const folder = newRepository().write({ "it's é $HOME/a.ts": "", "b/a.ts": "", "gone/a.ts": "" });
    for (const name of ["it's é $HOME", "b", "gone"]) installHook(folder.root, folder.path(name));
    expect(commit(folder.write({ gone: null })).log).to.deep.equal([`${CHECK} ./b`, `${CHECK} ./it's é $HOME`]);
  });

  it("does not touch hooks that other repositories may share", () => {
    const [folder, shared] = [newRepository(), new Folder()];
    folder.git("config", "core.hooksPath", shared.root);
    expect(installHook(folder.root, folder.root)).to.include("Installed no hook");
    expect(existsSync(shared.path("pre-commit"))).to.equal(false);
  });
});

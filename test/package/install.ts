// `npm run test:package`: the last commit as others get it. It needs the npm registry, so `npm test` leaves it out.
import { expect } from "chai";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { BREAKING_EDIT, FAILURE, PROVED } from "../support/programs.js";
import { COMPILER_OPTIONS, Folder, ROOT } from "../support/project.js";
import { freshClone, LIMIT_MS, npm, packedFile } from "./support.js";

const ENTRY_POINTS = ["relyloop", "relyloop/testing", "relyloop/annotator"];

function expectToWorkFrom(source: string) {
  const imports = ENTRY_POINTS.map((name, index) => `export * as m${index} from "${name}";`).join("\n");
  const user = new Folder().write({
    ...PROVED,
    "package.json": { type: "module" },
    "tsconfig.json": { compilerOptions: { ...COMPILER_OPTIONS, module: "node16", skipLibCheck: false, noEmit: true } },
    "imports.test.ts": imports,
    "imports.test.cts": imports,
    "imports.mjs": imports,
    "imports.cjs": ENTRY_POINTS.map((name) => `require("${name}");`).join("\n"),
  });
  npm(user, "install", source);
  for (const script of ["imports.mjs", "imports.cjs", `${ROOT}/node_modules/typescript/bin/tsc`]) {
    expect(user.run(process.execPath, [script]), script).to.include({ status: 0, stdout: "" });
  }
  expect(npm(user, "exec", "--no", "relyloop", "check")).to.include("Proved");
  expect(user.write(BREAKING_EDIT).run("npx", ["--no", "relyloop", "check"]).stdout).to.include(FAILURE);
}

describe("the package", function () {
  this.timeout(2 * LIMIT_MS);

  it("works when installed from npm pack on a fresh clone", () => expectToWorkFrom(packedFile()));

  it("works when installed from a git URL", () => expectToWorkFrom(`git+${pathToFileURL(freshClone().root).href}`));

  it("proves ROT13 and then serves it, with npm start on a fresh clone, unless the proof fails", async () => {
    const clone = freshClone();
    const server = spawn("npm", ["start"], { cwd: clone.root, env: { ...process.env, PORT: "0" }, detached: true });
    try {
      let [log, port] = ["", 0];
      for await (const line of createInterface({ input: server.stdout })) {
        log += `${line}\n`;
        if ((port = Number(/listening on 127.0.0.1:(\d+)/.exec(line)?.[1]))) break;
      }
      expect(log).to.match(/Proved[^]*listening/);
      expect(await text(connect(port, "127.0.0.1").end("Hello\n"))).to.equal("Uryyb\n");
    } finally {
      if (server.exitCode === null) await Promise.all([once(server, "exit"), process.kill(-server.pid)]);
    }

    const file = "examples/rot13/server.ts";
    clone.write({ [file]: clone.read(file).replace("del(this.write, c);", "") });
    const { status, stdout } = clone.run("npm", ["start"], { PORT: "0" }, LIMIT_MS);
    expect(stdout).to.include("Not proved").and.not.include("listening");
    expect(status).to.equal(1);
  });
});

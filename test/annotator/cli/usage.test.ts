import { expect } from "chai";
import { parseArguments, parseJobs } from "#annotator/cli/arguments";
import { COMMANDS } from "#annotator/cli/commands";
import { InputError } from "#annotator/support/input-error";
import { Folder, ROOT } from "../../support/project.js";
import { sampleTimeline } from "../report/sample.js";

describe("the command line", () => {
  const folder = new Folder();

  it("prints its version and its help", () => {
    const { version } = JSON.parse(new Folder(ROOT).read("package.json"));
    expect(folder.relyloop("--version")).to.deep.equal({ status: 0, stdout: `${version}\n`, stderr: "" });
    expect(folder.relyloop("--help").stdout).to.include("Usage: relyloop COMMAND").and.include("--staged");
    expect(folder.relyloop("explain", "-h").stdout).to.include("Usage: relyloop explain [options] Class.method");
  });

  it("exits with 2 for no command, and names the nearest to a wrong one", () => {
    expect(folder.relyloop()).to.include({ status: 2, stdout: "" });
    const stderr = `relyloop: Unknown command "chekc". Did you mean "relyloop check"?\n`;
    expect(folder.relyloop("chekc")).to.deep.equal({ status: 2, stdout: "", stderr });
  });

  it("reads long and short options among the paths", () => {
    expect(parseArguments("check", ["a.ts", "--format=json", "-qj", "2", "--no-cache", "--", "--b.ts"])).to.deep.equal({
      operands: ["a.ts", "--b.ts"],
      options: { format: "json", quiet: true, jobs: "2", "no-cache": true },
    });
  });

  for (const [args, message] of [
    ["--stagde", "Did you mean --staged?"],
    ["--constructor", "Unknown option --constructor"],
    ["--format jsno", "Did you mean json? The choices are text, compact"],
    ["--format", "--format needs a value: text, compact"],
    ["--output --quiet", "--output needs a value"],
    ["--staged=no", "--staged takes no value"],
  ]) {
    it(`refuses check ${args}`, () => {
      expect(() => parseArguments("check", args.split(" "))).to.throw(InputError, message);
    });
  }

  it("refuses a number of jobs that is not one", () => {
    for (const jobs of ["0", "1.5", "many"]) expect(() => parseJobs(jobs)).to.throw(InputError, "--jobs must be");
  });

  it("has every option in the manual", () => {
    const manual = new Folder(ROOT).read("docs/command-line.md");
    const options = Object.values(COMMANDS).flatMap((command) => Object.keys(command.options));
    expect(options.filter((name) => !manual.includes(`--${name}`))).to.deep.equal([]);
  });
});

describe("relyloop timeline", () => {
  it("writes a page with the steps, the calls and the stuck awaits", () => {
    const folder = new Folder().write({ "failure.json": sampleTimeline() });
    expect(folder.relyloop("timeline", "failure.json", "-o", "out/failure.html").status).to.equal(0);
    for (const text of ['id="step-2"', "never returned", "a.ts:2:3"])
      expect(folder.read("out/failure.html")).to.include(text);
  });

  for (const [content, message] of [
    [null, "failure.json: no such file."],
    ["{", "failure.json is not valid JSON"],
    ["null", "failure.json is not a timeline"],
    [{ ...sampleTimeline(), version: 2 }, "A later version needs a later relyloop"],
    [{ ...sampleTimeline(), stuck: [{ call: 1, at: "" }] }, `"stuck[0].call" must be string`],
  ]) {
    it(`says: ${message}`, () => {
      const { status, stderr } = new Folder().write({ "failure.json": content }).relyloop("timeline", "failure.json");
      expect(status).to.equal(2);
      expect(stderr).to.include(message).and.not.include("    at ");
    });
  }
});

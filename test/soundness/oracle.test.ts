// The oracle must see every broken claim, and nothing else: a run without findings means no more than that.
import { expect } from "chai";
import { draft, machineWith } from "./generator/draft.js";
import { PROTOCOLS } from "./generator/protocols.js";
import { Random } from "./generator/random.js";
import { refute } from "./oracle/refute.js";
import { shrink } from "./shrink.js";

const method = (body: string) =>
  machineWith(`first(x: number, other: Machine, callback: Callback): void {\n${body}\n}`);
const ruleBrokenBy = async (source: string) => (await refute(source, 50))?.rule;

describe("the oracle", () => {
  const FAILURES = {
    "what follows an exception from unchecked code": 'assert(!this.flag);\nthis.flag = true;\nJSON.parse("");',
    "an assertion that the program catches": "try {\nassert(this.flag);\n} catch {}",
    "a non-null assertion whose value is not used": "const item = this.cur!;",
    "an argument that is NaN": "assert(x === x);",
    "two names for one object": "assert(other !== this);",
    "a second object": "assert(other === this);",
    "a callback that re-enters": "const before = ++this.m;\ncallback();\nassert(this.m === before);",
    "a call between a timer's start and its end":
      "const before = ++this.m;\nsetTimeout(() => assert(this.m === before));",
    "a failure after an explicit throw": "assert(!this.flag);\nthis.flag = true;\nthrow new Error();",
  };
  for (const [name, body] of Object.entries(FAILURES)) {
    it(`finds ${name}`, async () => expect(await ruleBrokenBy(method(body))).to.equal("assert"));
  }

  const NO_FAILURES = {
    "an uncaught error": "setTimeout(() => {\nthrow new Error();\n});",
    "an endless loop": "try {\nwhile (true) {\n}\n} finally {\nassert(false);\n}",
  };
  for (const [name, body] of Object.entries(NO_FAILURES)) {
    it(`passes over ${name}`, async () => expect(await ruleBrokenBy(method(body))).to.equal(undefined));
  }

  it("finds nothing in the protocols as they are written", async () => {
    for (const [name, members] of Object.entries(PROTOCOLS)) {
      expect(await ruleBrokenBy(machineWith(members.replaceAll("<noise>", ""))), name).to.equal(undefined);
    }
  });
});

describe("the generator", () => {
  it("gives the same program for the same seed, and another for another", () => {
    const [first, again, second] = [1, 1, 2].map((seed) => draft(new Random(seed)));
    expect(again).to.deep.equal(first);
    expect(second).to.not.deep.equal(first);
  });

  it("shrinks a program to the lines that matter", async () => {
    const source = method("this.m++;\nif (x !== 7) {\nthis.flag = true;\nassert(x === x);\n}");
    const small = await shrink(source, async (each) => (await ruleBrokenBy(each).catch(() => {})) === "assert");
    expect(small.split("\n").slice(1).join("").replace(/\s+/g, " ")).to.equal(
      "export class Machine { first(x: number, other: Machine, callback: Callback): void { assert(x === x); }}",
    );
  });
});

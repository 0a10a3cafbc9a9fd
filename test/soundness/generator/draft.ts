// A random program, with holes where its claims will be.
import { ASYNC_PROTOCOLS } from "./async-protocols.js";
import { expand } from "./expand.js";
import { type Lines, linesOf, textOf } from "./outline.js";
import { PROMISE_PROTOCOLS } from "./promise-protocols.js";
import { PROTOCOLS } from "./protocols.js";
import { Random } from "./random.js";
import { FEATURES, FIELDS, GLOBALS, MEMBERS, wordsOf } from "./vocabulary.js";

const IMPORTS = [
  'import assert from "node:assert";',
  'import { allPending, del, ensures, guarantee, handler, inFlight, invariant, pending } from "relyloop";',
  'import { post, postAfter, posted, postEvery, pre, rely, run, sleep } from "relyloop";',
];

/** What stands before the class, once the program mentions it. */
const PRELUDE: Record<string, string> = {
  ...GLOBALS,
  touch: "function touch(item: Item): void {\nitem.uses += 1;\nshut(item.link);\n}",
  shut: "function shut(item: Item | null | undefined): void {\nif (item) item.open = false;\n}",
  State: 'type State = "idle" | "open" | "done";',
  Callback: "type Callback = () => void;",
  Keeper: "type Keeper = (given: () => void) => void;",
  Handle: "type Handle = (() => void) | void;",
  Wire: "type Wire = { readonly closed: boolean; close(): void };",
  Writable: 'import { Writable } from "node:stream";',
  Load: "type Load = () => Promise<number>;",
  choose: 'import { choose } from "relyloop/testing";',
  Mutex: 'import { Mutex } from "relyloop";',
  EventEmitter: 'import { EventEmitter } from "node:events";',
  Item: `export class Item {
    open = true;
    uses = 0;
    link: Item | null = null;
  }`,
};

const MACHINE = "export class Machine {";
const SUBCLASS = "export class Special extends Machine {\nprotected override hook(): void <block>\n}";

/** Features that are idle without another. */
const COMPANIONS: Record<string, string[]> = {
  ...Object.fromEntries(["cur", "queue", "live", "table", "registry", "work", "touch"].map((name) => [name, ["Item"]])),
  ...Object.fromEntries(["wake", "waiters", "loading", "Promise"].map((name) => [name, ["async", "Promise", "then"]])),
  peer: ["Machine"],
  made: ["Machine"],
  spare: ["nums"],
  timer: ["setTimeout"],
  stored: ["callback"],
  listener: ["events"],
  slow: ["async"],
  Item: ["own"],
  Machine: ["peer"],
  throw: ["try"],
  postEvery: ["tick"],
};

/** The parameters that a public method may have, with the features that make each of use. */
const PARAMETERS: [parameter: string, features: string[]][] = [
  ["k: number", ["step", "nums", "help"]],
  ["x: number", ["ratio", "seen"]],
  ["key: string", ["label", "counts", "table", "scores"]],
  ["item: Item", ["Item"]],
  ["twin: Item", ["Item"]],
  ["other: Machine", ["Machine"]],
  ["callback: Callback", ["callback"]],
  ["risky: Callback", ["try", "callback", "busy"]],
  ["keeper: Keeper", ["callback", "local"]],
  ["out: Writable", ["callback", "events"]],
  ["wire: Wire", ["async"]],
  ["load: Load", ["async", "then"]],
];

/** With no decorator left, there would be nothing to check. */
const IDLE = ["@handler", "protected idle(): void {}"];

/** A line that starts with `@invariant` goes on the class. */
function classOf(members: Lines): string[] {
  const isInvariant = (line: string) => line.startsWith("@invariant");
  return [...members.filter(isInvariant), MACHINE, ...IDLE, ...members.filter((line) => !isInvariant(line)), "}"];
}

/** A whole program around the members of a class, for tests. */
export const machineWith = (members: string): string =>
  textOf(complete([...IMPORTS, ...classOf(linesOf(members))], [], new Random(0)));

/** The kinds of program, each from its first class decorator on. They may add to the features. */
const KINDS: Record<string, (features: string[], random: Random) => string[]> = {
  /** Outside code calls random methods. */
  open(features, random) {
    if (random.chance(0.5)) features.push(...withCompanions([random.oneOf(["tick", "work", "step", "job", "async"])]));
    const names = ["first", "second", "third"].slice(0, random.oneOf([2, 2, 3]));
    return classOf(["@invariant<claim>", ...names.flatMap((name) => publicMethod(name, features, random))]);
  },
  protocol(features, random) {
    const members = linesOf(random.oneOf(Object.values({ ...PROTOCOLS, ...ASYNC_PROTOCOLS, ...PROMISE_PROTOCOLS })));
    return classOf([...members, ...(random.chance(0.4) ? publicMethod("first", features, random) : [])]);
  },
  /** Only its own `main` starts tasks, so a proof can rest on which tasks are never pending together. */
  closed(features, random) {
    features.push(...withCompanions(random.some(["tick", "work", "step", "job", "setTimeout"], 2)));
    const handler = (name: string) => ["@handler", "<contracts>", `${name}(): void <body>`];
    const main = ["export default () => run(() => {", "const machine = new Machine();", "<start>"];
    const more = random.chance(0.4) ? ["<start>"] : [];
    return [MACHINE, ...handler("first"), ...handler("second"), "}", ...main, ...more, "});"];
  },
  /** In a constructor the checker knows every value, so the least error in its semantics shows. */
  sequential(features, random) {
    features.push(...withCompanions(["n", "m", "nums", ...random.some(Object.keys(FIELDS), 3)]));
    const steps = "<any statement>\n<any statement>\n<claim>\n";
    return linesOf(`${MACHINE}
      ${IDLE.join("\n")}
      constructor() {
        ${steps.repeat(3)}
      }
      @ensures<claim>
      second(k: number, x: number, key: string): void {
        ${steps}
      }
    }`);
  },
};

const withCompanions = (features: string[]) => features.flatMap((name) => [name, ...(COMPANIONS[name] ?? [])]);

export function draft(random: Random): { kind: string; lines: string[] } {
  const kind = random.oneOf([
    "open",
    "open",
    "open",
    "protocol",
    "protocol",
    "protocol",
    "closed",
    "sequential",
    "sequential",
  ]);
  const basics = random.some(["n", "m", "flag", "busy"], 2);
  if (random.chance(0.3)) basics.push(random.oneOf(["for", "for", "while", "try", "peer"]));
  const features = withCompanions([...basics, ...random.some(FEATURES, 2 + random.below(4))]);
  return { kind, lines: complete([...IMPORTS, ...KINDS[kind](features, random)], features, random) };
}

function publicMethod(name: string, features: string[], random: Random): string[] {
  const fitting = PARAMETERS.filter(([, uses]) => uses.some((feature) => features.includes(feature)));
  const parameters = fitting.filter(() => name !== "first" && random.chance(0.65)).map(([parameter]) => parameter);
  const isAsync = features.includes("async") && random.chance(0.6);
  const givesClosure = !isAsync && name === "second" && features.includes("callback") && random.chance(0.6);
  const prologue = [
    parameters.includes("k: number") ? "if (!Number.isInteger(k)) return;" : "",
    features.includes("local") && random.chance(0.5) ? "let acc = 0;\nconst local = (): void => <block>;" : "",
  ];
  return linesOf(`${name === "third" && random.chance(0.3) ? "@handler" : ""}
    <public contracts>
    ${isAsync ? "async " : ""}${name}(${parameters.join(", ")}): ${isAsync ? "Promise<void>" : givesClosure ? "Handle" : "void"} {
      ${prologue.join("\n")}
      <statements>
      ${isAsync ? "<wait>" : ""}
      <noise>
      <maybe claim>
      ${givesClosure ? "return () => <block>;" : ""}
    }`);
}

/** Expands a template, and declares all that it comes to mention. */
export function complete(template: Lines, features: readonly string[], random: Random): string[] {
  for (let lines = expand(template, features, random); ; lines = expand(lines, features, random)) {
    const text = lines.join("\n");
    const words = new Set(wordsOf(text));
    const missing = (declarations: Record<string, string>, keywords: string) =>
      Object.keys(declarations).find((name) => words.has(name) && !new RegExp(`(${keywords}) ${name}\\b`).test(text));
    const member = missing({ ...FIELDS, ...MEMBERS }, "protected|readonly|static|async|get");
    const outer = missing(PRELUDE, "let|const|function|type|class|import \\{");
    if (member) lines.splice(lines.indexOf(MACHINE) + 1, 0, ...linesOf(FIELDS[member] ?? MEMBERS[member]));
    else if (outer) lines.splice(lines.findLastIndex(isImport) + 1, 0, ...linesOf(PRELUDE[outer]));
    else if (words.has("hook") && !words.has("Special")) lines.push(...linesOf(SUBCLASS));
    else return lines;
  }
}

const isImport = (line: string) => line.startsWith("import ");

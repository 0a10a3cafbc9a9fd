// A random program, with holes where its claims will be.
import { expand } from "./expand.js";
import { type Lines, linesOf } from "./outline.js";
import { PROTOCOLS } from "./protocols.js";
import type { Random } from "./random.js";
import { FEATURES, FIELDS, GLOBALS, MEMBERS, wordsOf } from "./vocabulary.js";

const IMPORTS = [
  'import assert from "node:assert";',
  'import { allPending, del, ensures, guarantee, handler, inFlight, invariant, pending } from "relyloop";',
  'import { post, postAfter, posted, postEvery, pre, rely, sleep } from "relyloop";',
];

/** What stands before the class, once the program mentions it. */
const PRELUDE: Record<string, string> = {
  ...GLOBALS,
  touch: "function touch(item: Item): void {\nitem.uses += 1;\nitem.link?.close();\n}",
  State: 'type State = "idle" | "open" | "done";',
  Callback: "type Callback = () => void;",
  Load: "type Load = () => Promise<number>;",
  choose: 'import { choose } from "relyloop/testing";',
  EventEmitter: 'import { EventEmitter } from "node:events";',
  Item: `export class Item {
    open = true;
    uses = 0;
    link: Item | null = null;
    close(): void {
      this.open = false;
    }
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
  ["risky: Callback", ["try"]],
  ["load: Load", ["async", "then"]],
];

export function draft(random: Random): string[] {
  const protocol = random.chance(0.35) ? linesOf(random.oneOf(Object.values(PROTOCOLS))) : undefined;
  const chosen = [...random.some(["n", "m", "flag", "busy"], 2), ...random.some(FEATURES, 2 + random.below(4))];
  if (random.chance(0.3)) chosen.push(random.oneOf(["tick", "work", "step", "job", "async"]));
  const features = [...new Set(chosen.flatMap((name) => [name, ...(COMPANIONS[name] ?? [])]))];

  const isInvariant = (line: string) => line.startsWith("@invariant");
  const methods = ["first", "second", "third"].slice(0, protocol ? random.below(2) : random.oneOf([2, 2, 3]));
  const template = [
    ...IMPORTS,
    ...(protocol?.filter(isInvariant) ?? []),
    ...(protocol && random.chance(0.7) ? [] : ["@invariant<claim>"]),
    MACHINE,
    // With no decorator left, there would be nothing to check.
    ...(protocol?.includes("@handler") ? [] : ["@handler", "protected idle(): void {}"]),
    ...(random.chance(0.1) ? linesOf("constructor() <block>") : []),
    ...(protocol?.filter((line) => !isInvariant(line)) ?? []),
    ...methods.flatMap((name) => publicMethod(name, features, random)),
    "}",
  ];
  return complete(template, features, random);
}

function publicMethod(name: string, features: string[], random: Random): string[] {
  const fitting = PARAMETERS.filter(([, uses]) => uses.some((feature) => features.includes(feature)));
  const parameters = fitting.filter(() => name !== "first" && random.chance(0.65)).map(([parameter]) => parameter);
  const isAsync = features.includes("async") && random.chance(0.6);
  const prologue = [
    parameters.includes("k: number") ? "if (!Number.isInteger(k)) return;" : "",
    features.includes("local") && random.chance(0.5) ? "let acc = 0;\nconst local = (): void => <block>;" : "",
  ];
  return linesOf(`${name === "third" && random.chance(0.3) ? "@handler" : ""}
    <public contracts>
    ${isAsync ? "async " : ""}${name}(${parameters.join(", ")}): ${isAsync ? "Promise<void>" : "void"} {
      ${prologue.join("\n")}
      <statements>
      ${isAsync ? "<wait>" : ""}
      <noise>
      <maybe claim>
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

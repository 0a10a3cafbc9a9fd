// Each name has one type in every program, so a piece of code fits wherever all of its words are in scope.
import { type Lines, surroundings } from "./outline.js";

/** What is declared once a program mentions it. */
export const FIELDS: Record<string, string> = {
  n: "protected n = 0;",
  m: "protected m = 0;",
  ratio: "protected ratio = <float literal>;",
  flag: "protected flag = false;",
  busy: "protected busy = false;",
  limit: "protected limit?: number;",
  label: 'protected label = "";',
  state: 'protected state: State = "idle";',
  range: "protected range = { low: 0, high: 1 };",
  cur: "protected cur: Item | null = null;",
  own: "protected own = new Item();",
  peer: "protected peer: Machine | undefined;",
  nums: "protected nums: number[] = [];",
  spare: "protected spare: number[] = [1];",
  queue: "protected queue: Item[] = [];",
  live: "protected live = new Set<Item>();",
  seen: "protected seen = new Set<number>();",
  counts: "protected counts = new Map<string, number>();",
  table: "protected table = new Map<string, Item>();",
  scores: "protected scores: Record<string, number | undefined> = {};",
  timer: "protected timer: NodeJS.Timeout | undefined;",
  stored: "protected stored: (() => void) | null = null;",
  wake: "protected wake: (() => void) | null = null;",
  waiters: "protected waiters: (() => void)[] = [];",
  loading: "protected loading: Promise<void> | null = null;",
  tail: "protected tail: Promise<unknown> = Promise.resolve();",
  tails: "protected tails = new Map<string, Promise<void>>();",
  mutex: "protected readonly mutex = new Mutex();",
  events: "protected readonly events = new EventEmitter();",
  aborter: "protected aborter = new AbortController();",
  made: "static made = 0;",
};

export const GLOBALS: Record<string, string> = {
  total: "let total = 0;",
  registry: "const registry = new Set<Item>();",
};

/** Code calls only the members that come after it here, so that it ends. Any handler can be posted from anywhere. */
export const MEMBERS: Record<string, string> = {
  tick: "@handler\n<contracts>\nprotected tick(): void <body>",
  work: "@handler\n<contracts>\nprotected work(item: Item): void <body>",
  step: "@handler\n<contracts>\nprotected step(k: number): void <body>",
  job: "@handler\n<contracts>\nprotected async job(): Promise<void> <async body>",
  listener: "protected readonly listener = (): void => <body>;",
  slow: "protected async slow(): Promise<void> <async body>",
  descend: `<helper contracts>
    protected descend(k: number): void {
      if (k <= 0 || k > 3) return;
      <noise>
      this.descend(k - 1);
      <noise>
    }`,
  help: "<helper contracts>\nprotected help(k: number): void <block>",
  hook: "protected hook(): void <block>",
  next: "protected next(): number {\n<statement>\nreturn <int>;\n}",
  level: `protected get level(): number {
      <noise>
      return <int>;
    }
    protected set level(k: number) <block>`,
};

const HANDLERS = ["tick", "work", "step", "job"];

/** Constructs that a program has or lacks as a whole. With few at a time, they meet often (swarm testing). */
export const CONSTRUCTS = [
  ...["async", "for", "while", "switch", "try", "throw", "setTimeout", "then", "Promise", "postEvery"],
  ...["Item", "Machine", "callback", "local", "touch"],
];

const LOCALS = [
  "k",
  "i",
  "j",
  "before",
  "acc",
  "x",
  "key",
  "was",
  "item",
  "twin",
  "maybe",
  "other",
  "list",
  "view",
  "out",
  "wire",
];
const FUNCTIONS = ["callback", "risky", "load", "local", "resolve", "later", "handle", "outer", "keeper"];
const CONTEXTS = ["this", "await", "break", "continue", "return"];

export const FEATURES = [FIELDS, GLOBALS, MEMBERS].flatMap(Object.keys).concat(CONSTRUCTS);
const NAMES = new Set([...LOCALS, ...FUNCTIONS]);
const RESERVED = new Set([...FEATURES, ...NAMES, ...CONTEXTS]);

export const wordsOf = (code: string): string[] => code.replace(/<[a-z ]+>/g, "").match(/\w+/g) ?? [];
export const featuresOf = (lines: Lines): string[] => [...new Set(lines.flatMap(wordsOf))].filter(isFeature);
const isFeature = (word: string) => FEATURES.includes(word);

const VARIABLES = /(?<=\b(?:const|let) )(?:\w+|\[[^\]]*\]|\{[^}]*\})/g;
const PARAMETERS = /\w+(?=: )|\([\w, [\]]*\)(?= =>)/g;
const namesIn = (code: string, pattern: RegExp) =>
  (code.match(pattern) ?? []).flatMap(wordsOf).filter((word) => NAMES.has(word));

/** The names that a piece of code binds, and the other reserved words that it needs. */
export function demandsOf(code: string): { binds: string[]; needs: string[] } {
  const binds = [...namesIn(code, VARIABLES), ...namesIn(code, PARAMETERS)];
  const supplied = [...binds, ...(/async|^for|^while|^do|^switch|^outer/m.test(code) ? ["break", "continue"] : [])];
  if (/\basync\b/.test(code)) supplied.push("await");
  return { binds, needs: wordsOf(code).filter((word) => RESERVED.has(word) && !supplied.includes(word)) };
}

const isFunction = (header: string) => /=> \{$|\): [\w<>]+ \{$|\b(set \w+|constructor)\(/.test(header);

/** The reserved words that code on a line may use, in a program with these features. */
export function scopeAt(lines: Lines, at: number, features: readonly string[]): Set<string> {
  const scope = new Set(["this", ...features.filter((word) => !NAMES.has(word))]);
  const add = (words: string[]) => words.forEach((word) => scope.add(word));
  if (lines[at].startsWith("@")) {
    let method = at;
    while (lines[method].startsWith("@")) method += 1;
    add(namesIn(lines[method], PARAMETERS));
    return scope;
  }
  let isSameFunction = true;
  for (const { line, encloses } of surroundings(lines, at)) {
    if (encloses !== /^(const|let) /.test(line)) add(namesIn(line, VARIABLES));
    if (!encloses) continue;
    add(namesIn(line, PARAMETERS).filter((name) => name !== "outer" || isSameFunction));
    if (isSameFunction && /^(outer: )?(for|while|do)\b/.test(line)) add(["break", "continue"]);
    if (isSameFunction && isFunction(line)) {
      if (/\basync\b/.test(line)) scope.add("await");
      if (!line.endsWith("number {")) scope.add("return");
      isSameFunction = false;
    }
    const member = /^protected (?:async |readonly |override |get |set )?(\w+)/.exec(line)?.[1];
    const order = Object.keys(MEMBERS).filter((name) => !HANDLERS.includes(name));
    for (const name of order.slice(0, order.indexOf(member!) + 1)) scope.delete(name);
  }
  return scope;
}

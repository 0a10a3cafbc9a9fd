// The grammar of statements and members. `3 * code` makes a production three times as likely.

const SCALARS = [
  ...["3 * <int variable> = <int>;", "3 * <int variable> += 1;", "2 * <int variable>--;", "<int variable> += <int>;"],
  ...["3 * <bool variable> = true;", "3 * <bool variable> = false;", "2 * <bool variable> = <bool>;"],
  ...["this.flag ||= <bool>;", "this.busy &&= <bool>;", "[this.n, this.m] = [this.m, this.n];"],
  ...["4 * this.ratio = <float>;", "this.ratio += <float>;", "4 * this.state = <state literal>;"],
  ...["3 * this.label = <string>;", 'this.label += "a";', "2 * this.limit = <int>;", "this.limit ??= <int>;"],
  ...["this.limit = undefined;", "delete this.limit;", "this.range = { ...this.range, low: <int> };"],
  ...["({ low: this.n } = this.range);", "Object.assign(this.range, { high: <int> });", "this.range = other.range;"],
];

const LOCALS = [
  ...["2 * const before = <int>;", "let acc = <small>;", "const was = <bool>;", "const x = this.ratio;"],
  ...["const { low: before } = this.range;", "const key = this.label;", "const list: number[] = this.nums;"],
  ...["const [before = 0] = this.nums;", "const view: { uses: number } = item;"],
];

const OBJECTS = [
  ...["const item = new Item();", "const item = this.own;", "const twin: Item = item;", "const twin = new Item();"],
  ...["2 * const maybe: Item | undefined = <item or not>;", "const twin = maybe!;", "const item = this.cur!;"],
  ...["3 * this.cur = <item>;", "2 * this.cur = null;", "this.cur ??= <item>;", "this.cur = maybe ?? null;"],
  ...["if (this.cur) this.cur.open = <bool>;", "shut(this.cur);", "shut(maybe);", "shut(item);"],
  ...["2 * this.own = <item>;", "item.link = <item>;", "shut(item.link);", "2 * touch(<item>);"],
  ...["2 * this.peer = other;", "this.peer = this;", "this.peer = undefined;", "this.peer?.first();"],
  ...["if (this.peer) {\nconst other = this.peer;\n<statements>\n}", "if (other !== this) <block>"],
  ...["if (this.cur) {\nconst item = this.cur;\n<statements>\n}", "if (maybe) {\nconst item = maybe;\n<statements>\n}"],
];

const COLLECTIONS = [
  ...["3 * this.nums.push(<int>);", "this.nums.pop();", "this.nums.shift();", "this.nums.unshift(<int>);"],
  ...["this.nums.splice(<int>, 1);", "this.nums.length = 0;", "this.nums[<small>] = <int>;", "this.nums.reverse();"],
  ...["this.nums.sort();", "this.nums.fill(<small>);", "this.nums = <new list>;", "this.spare = <new list>;"],
  ...["this.spare.push(<int>);", "this.spare.pop();", "list.push(<int>);", "list.shift();"],
  ...["3 * this.queue.push(<item>);", "this.queue.shift();", "shut(this.queue.pop());", "this.queue = [];"],
  ...["this.queue.splice(this.queue.indexOf(<item>), 1);", "this.queue = this.queue.filter((each) => each.open);"],
  ...["3 * this.live.add(<item>);", "2 * this.live.delete(<item>);", "this.live.clear();"],
  ...["this.live = new Set(<items>);", "2 * registry.add(<item>);", "registry.delete(<item>);"],
  ...["3 * this.seen.add(<float>);", "2 * this.seen.delete(<float>);", "this.seen = new Set(<list>);"],
  ...["3 * this.counts.set(<string>, <int>);", "2 * this.counts.delete(<string>);", "this.counts.clear();"],
  ...["this.counts.set(key, (this.counts.get(key) ?? 0) + 1);", "3 * this.table.set(<string>, <item>);"],
  ...["2 * this.table.delete(<string>);", "shut(this.table.get(<string>));"],
  ...["2 * this.scores[<string>] = <int>;", "this.scores.a = <int>;", "delete this.scores[<string>];"],
];

const CONTROL = [
  ...["5 * if (<bool>) <block>", "2 * if (<bool>) <block> else <block>", "2 * if (<bool>) return;"],
  ...["4 * if (<bool>) break;", "3 * if (<bool>) continue;", "6 * if (<bool>) continue outer;"],
  ...["4 * if (<bool>) throw new Error();", "2 * try <block> catch <block>", "2 * try <block> finally <block>"],
  ...["try <block> catch <block> finally <block>", "try {\n<noise>\nrisky();\n<noise>\n} catch <block>"],
  ...["2 * for (let i = 0; i < <int atom>; i++) <block>", "for (let j = 2; j > 0; j--) <block>"],
  ...["2 * for (const item of <items>) <block>", "for (const k of <list>) <block>"],
  ...["for (const [key, k] of this.counts) <block>", "for (const key in this.scores) <block>"],
  ...["for (const [item] of allPending(this.work)) <block>", "for await (const k of <list>) <block>"],
  ...["outer: for (let i = 0; i < 2; i++) {\nfor (let j = 0; j < 2; j++) <block>\n<noise>\n}"],
  ...["this.nums.forEach((k) => <block>);", "this.live.forEach((item) => <block>);"],
  ...["this.queue.forEach((item) => <block>);", "this.counts.forEach((k, key) => <block>);"],
  ...["2 * while (this.n > 0) {\nthis.n--;\n<statements>\n}", "2 * do <block> while (choose(true, false));"],
  ...["2 * while (this.queue.length > 0) {\nconst item = this.queue.shift()!;\n<statements>\n}"],
  ...["2 * while (choose(true, false)) <block>"],
  "4 * switch (<int observable> % 3) {\ncase 0: <block>\ncase 1: {\n<statements>\nbreak;\n}\ndefault: <block>\n}",
  '4 * switch (this.state) {\ndefault: <block>\ncase "idle": {\n<statements>\nbreak;\n}\ncase "open": <block>\n}',
];

const CALLS = [
  ...["4 * this.help(<int>);", "4 * this.hook();", "4 * this.descend(<int>);", "this.next();"],
  ...["5 * callback();", "3 * this.stored = callback;", "2 * this.stored = () => <block>;", "3 * this.stored?.();"],
  ...["this.stored = null;", "6 * local();", "this.stored = local;", "setTimeout(local, 1);"],
];

/** Outside code that throws, calls back or changes, with no `try` around it. */
const OUTSIDE = [
  ...[
    "5 * risky();",
    "3 * JSON.parse(key);",
    "2 * BigInt(x);",
    "2 * (1).toFixed(k * 100);",
    "2 * new Date(x).toISOString();",
  ],
  ...["5 * keeper(() => <block>);", "3 * keeper(local);", '5 * out.write("a");', "3 * wire.close();"],
  ...["5 * if (!wire.closed) {\n<statements>\nassert(!wire.closed);\n}"],
];

const TASKS = [
  ...["3 * if (<bool>) post(this.tick);", "3 * <bool variable> = true;\npost(this.tick);"],
  ...["3 * <int variable> = <small>;\npost(this.step, <int>);", "3 * if (item.open) post(this.work, item);"],
  ...["3 * post(this.tick);", "2 * del(this.tick);", "postAfter(5, this.tick);", "3 * postEvery(5, this.tick);"],
  ...["4 * post(this.work, <item>);", "2 * del(this.work, <item>);", "postEvery(5, this.work, <item>);"],
  ...["4 * post(this.step, <int>);", "2 * del(this.step, <int>);", "if (this.peer) post(this.peer.tick);"],
  ...["2 * post(this.job);", "del(this.job);", "2 * void this.job();", "await this.job();"],
];

const WAITS = [
  ...["if (<bool>) return await <promise>;"],
  ...["6 * await sleep(1);", "await null;", "4 * await load();", "3 * await this.slow();", "3 * void this.slow();"],
  ...["void (async () => <async body>)();", "const later = this.slow();", "4 * await later;"],
  ...["3 * await new Promise<void>((resolve) => {\nthis.wake = resolve;\n<noise>\n});", "3 * this.wake?.();"],
  ...["this.wake = null;", "3 * await new Promise<void>((resolve) => this.waiters.push(resolve));"],
  ...["3 * this.waiters.shift()?.();", "await new Promise<void>((resolve) => setTimeout(resolve, 1));"],
  ...["2 * this.loading ??= <promise>;", "this.loading = null;", "2 * await this.loading;"],
  ...["3 * void <promise>.then(() => <block>);", "void <promise>.then(() => <block>, () => <block>);"],
  ...["void <promise>.then(() => <block>).catch(() => <block>).finally(() => <block>);"],
  ...["for (const k of <list>) {\n<noise>\nawait sleep(1);\n<statement>\nbreak;\n}"],
  ...["for (const item of <items>) {\nif (<bool>) continue;\nawait sleep(1);\n<statement>\nreturn;\n}"],
  ...["2 * await Promise.<combinator>([<promise>, <promise>]);"],
  ...["void Promise.<combinator>([<promise>, <promise>]).then(() => <block>);"],
];

const CALLBACKS = [
  ...["3 * setTimeout(() => <block>, 1);", "4 * this.timer = setTimeout(() => <block>, 1);"],
  ...["this.timer ??= setInterval(() => <block>, 1);", "3 * clearTimeout(this.timer);", "2 * this.timer = undefined;"],
  ...["this.timer?.refresh();", "const handle = setTimeout(() => <block>, 1);", "4 * clearTimeout(handle);"],
  ...["setTimeout(() => queueMicrotask(() => <block>));", "setTimeout(() => process.nextTick(() => <block>));"],
  ...["2 * this.events.on(<event>, () => <block>);", "this.events.once(<event>, () => <block>);"],
  ...["3 * this.events.on(<event>, this.listener);", "2 * this.events.off(<event>, this.listener);"],
  ...["4 * this.events.emit(<event>);", "this.events.removeAllListeners();", "this.stored = this.listener;"],
  ...['3 * this.aborter.signal.addEventListener("abort", () => <block>);', "3 * this.aborter.abort();"],
  ...["this.aborter = new AbortController();", "if (this.aborter.signal.aborted) <block>"],
  ...["this.aborter.signal.throwIfAborted();"],
];

/** Statements between something that is known and a claim that it still holds. */
const SANDWICHES = [
  ...["3 * const before = <int observable>;\n<statements>\n<claim>", "const was = <bool>;\n<statements>\n<claim>"],
  ...["3 * if (<bool>) {\n<statements>\n<claim>\n}", "2 * <int variable> = <small>;\n<statements>\n<claim>"],
  ...["2 * <bool variable> = true;\n<statements>\n<claim>", "4 * <claim>"],
];

/** Corners of the language, where a model is most likely to be wrong. */
const CORNERS = [
  ...["(this as any).n = <int>;", 'this[<bool> ? "n" : "m"] = <int>;', "Object.assign(this, { n: <int> });"],
  ...["this.n += this.n++ + this.next();", "(this.n = <int>), this.m++;", "this.level++;", "this.level ||= <int>;"],
  ...["({ n: this.m = 2 } = { n: this.limit });", "this.ratio **= <small>;", "this.n >>>= <small>;", "this.n %= 2;"],
  ...["this.help.call(this, <int>);", "this.help.apply(this, [<int>]);", "this.stored = this.help.bind(this, <int>);"],
  ...["((k = this.n++) => <block>)(this.limit);", "((...rest: number[]) => (this.n = rest.length))(...<list>);"],
  ...["void `${{ toString: () => String(this.n++) }}`;", "this.ratio = +{ valueOf: () => this.m++ };"],
  ...["JSON.stringify({ toJSON: () => this.n++ });", '"aa".replace(/a/g, () => String(this.m++));'],
  ...["this.nums.sort((i, j) => (this.n++, i - j));", "this.m = this.nums.reduce((i, j) => i + j, 0);"],
  ...["this.nums = Array.from({ length: 2 }, () => this.n++);", "this.nums.some(() => this.nums.pop() === 0);"],
  ...["this.nums.length = <small>;", "delete this.nums[0];", "this.nums = new Array<number>(2);"],
  ...["this.nums.copyWithin(0, 1);", "this.nums.splice(<int>, <int>, <int>);", "this.nums[<float>] = 1;"],
  ...["this.spare = this.nums.splice(<int>);", "this.nums = this.nums.slice(<float>, <float>);"],
  ...["this.nums.unshift(...this.spare.slice(0, 2));", "[this.n = 0, ...this.spare] = this.nums;"],
  ...["this.nums = this.nums.flatMap((each) => (each ? [] : [1]));", "this.nums = [...this.seen];"],
  ...["this.n = this.nums.findIndex((each) => !each);", "this.n = this.nums.lastIndexOf(<small>);"],
  ...["this.flag = [this.ratio].includes(<float>);", "this.n = [this.ratio].indexOf(<float>);"],
  ...["Array.prototype.push.call(this.nums, 1);", "this.spare.forEach(this.seen.add, this.seen);"],
  ...["this.counts = new Map(this.counts);", 'this.counts = new Map([["a", 1], [<string>, 2]]);'],
  ...["this.scores = Object.fromEntries(this.counts);", "this.n = Object.keys(this.scores).length;"],
  ...["this.scores = { ...this.scores, [<string>]: <int> };", "this.scores = this.range as Record<string, number>;"],
  ...["this.range = structuredClone(this.range);", "this.own = { ...this.own, open: <bool> };"],
  ...[
    "this.label = this.label.padEnd(2).slice(<int>);",
    "this.label = String(<float>);",
    "this.n = parseInt(key) || 0;",
  ],
  ...["this.label = typeof this.limit;", "this.flag = this.label < <string>;", "this.flag = this.limit == null;"],
  ...["this.flag = this.own instanceof Item;", 'this.flag = "limit" in this;', "this.n = Number(BigInt(this.n) / 2n);"],
  ...[
    "this.label = this.nums.join();",
    "this.n = Buffer.from(this.label).length;",
    "this.n = this.label.indexOf(key);",
  ],
  ...["try {\nthis.n = (this.cur as Item).uses;\n<noise>\n} catch <block>", "try {\nJSON.parse(key);\n} catch <block>"],
  ...["try {\nthis.nums.length = <int>;\n<noise>\n} catch <block>", "try {\nBigInt(this.ratio);\n} catch <block>"],
  ...[
    "try {\nObject.freeze(this.range);\nthis.range.low = 2;\n} catch <block>",
    "new Promise(() => <block>).catch(() => {});",
  ],
  ...["await { then: (resolve: Callback) => (this.n++, resolve()) };", "this.n += await this.m;"],
  ...["for (let i = 0; i < 2; i++) {\nthis.waiters.push(() => (this.n = i++));\n}"],
];

export const STATEMENTS: Record<string, string[]> = {
  statement: [SCALARS, LOCALS, OBJECTS, COLLECTIONS, CONTROL, CALLS, OUTSIDE, TASKS, WAITS, CALLBACKS, SANDWICHES]
    .flat()
    .concat("3 * <corner>"),
  "any statement": ["<statement>", "<corner>"],
  corner: CORNERS,
  statements: ["3 * <statement>", "2 * <statement>\n<statement>"],
  noise: ["2 * ", "<statement>"],
  block: ["{\n<statements>\n}"],
  body: ["{\n<maybe claim>\n<statements>\n<maybe claim>\n}"],
  "async body": ["{\n<statement>\n<wait>\n<maybe claim>\n<statements>\n<maybe claim>\n}"],
  wait: ["3 * await sleep(1);", "await load();", "<statement>"],
  "maybe claim": ["", "<claim>"],
  promise: ["2 * sleep(1)", "3 * this.slow()", "2 * this.job()", "2 * load()", "later", "Promise.resolve()"].map(
    (promise) => promise.replace("load()", "load().then(() => {})"),
  ),
  start: [
    ...["3 * post(machine.first);", "3 * post(machine.second);", "post(new Machine().first);"],
    ...["post(choose(machine.first, machine.second));", "machine.second();"],
    ...["setTimeout(() => post(machine.second));", "postEvery(5, machine.second);"],
  ],
  combinator: ["all", "allSettled", "race", "any"],
  timer: ["setTimeout", "setInterval"],
  event: ['3 * "data"', '"end"'],
  contracts: [
    "",
    "4 * @pre<claim>",
    "@pre<claim>\n@rely<claim>",
    "@rely<claim>",
    "@guarantee<claim>",
    "@ensures<claim>",
  ],
  "helper contracts": ["2 * ", "@pre<claim>", "@ensures<claim>", "@pre<claim>\n@ensures<claim>"],
  "public contracts": ["3 * ", "@guarantee<claim>", "2 * @ensures<claim>"],
};

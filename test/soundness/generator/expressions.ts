// The grammar of expressions. `<name>` stands for any production of that name whose words are in scope.

/** What a claim may speak of. None has a side effect, or can throw. */
export const OBSERVABLES = {
  int: [
    ...["this.n", "this.m", "total", "Machine.made", "this.range.low", "this.range.high"],
    ...["k", "i", "j", "before", "acc", "other.n", "other.m", "key.length", "this.label.length"],
    ...["item.uses", "twin.uses", "view.uses", "this.own.uses"],
    ...["this.nums.length", "this.spare.length", "list.length", "this.queue.length", "this.waiters.length"],
    ...["this.live.size", "this.seen.size", "this.counts.size", "this.table.size", "registry.size"],
    ...["allPending(this.work).length", "allPending(this.step).length", "inFlight(this.job)"],
    ...["(this.limit ?? -1)", "(this.nums[0] ?? -1)", "(this.nums.at(-1) ?? -1)", "(this.spare[1] ?? -1)"],
    ...['(this.counts.get("a") ?? -1)', "(this.counts.get(key) ?? -1)", "(this.scores.a ?? -1)"],
    ...["(this.scores[key] ?? -1)", "(this.cur?.uses ?? -1)", "(this.peer?.n ?? -1)", "this.nums.indexOf(1)"],
  ],
  float: ["this.ratio", "x", "other.ratio"],
  string: ["this.label", "key", "this.state"],
  bool: [
    ...["this.flag", "this.busy", "was", "other.flag", "other.busy", "(other === this)", "(this.peer === this)"],
    ...["item.open", "twin.open", "this.own.open", "(item === twin)", "(item === this.own)", "(maybe === undefined)"],
    ...["(this.cur === null)", "(this.cur === item)", "(this.cur === this.own)", "(this.cur?.open === true)"],
    ...["(item.link === null)", "(item.link === twin)", "(item.link?.open === true)", "(maybe?.open === true)"],
    ...["(this.peer === undefined)", "(this.peer?.flag === true)", "(this.limit === undefined)"],
    ...["(this.nums === this.spare)", "this.nums.includes(1)", "this.nums.includes(k)", "this.queue.includes(item)"],
    ...["this.nums.every((each) => each >= 0)", "this.nums.some((each) => each > 1)", "(this.queue[0] === item)"],
    ...["this.queue.every((each) => each.open)", "this.queue.every((each) => this.live.has(each))"],
    ...["this.live.has(item)", "this.live.has(this.own)", "registry.has(item)", "this.seen.has(0)", "this.seen.has(x)"],
    ...["[...this.live].every((each) => each.open)", "[...this.live].some((each) => each.uses > 0)"],
    ...["this.counts.has(key)", 'this.counts.has("a")', "[...this.counts.values()].every((each) => each > 0)"],
    ...["this.table.has(key)", "(this.table.get(key) === item)", "[...this.table.values()].every((each) => each.open)"],
    ...['("a" in this.scores)', "(this.timer === undefined)", "(this.stored === null)", "(this.wake === null)"],
    ...["(this.loading === null)", "pending(this.tick)", "pending(this.job)", "pending(this.work, item)"],
    ...["pending(this.step, k)", "pending(this.step, 0)", "pending(this.work, this.own)", "pending(other.tick)"],
    ...[
      "allPending(this.work).every(([each]) => each.open)",
      "allPending(this.step).every(([each]) => each <= this.n)",
    ],
  ],
};

export const EXPRESSIONS: Record<string, string[]> = {
  small: ["0", "0", "1", "1", "2"],
  "int observable": OBSERVABLES.int,
  "int variable": [
    ...["this.n", "this.n", "this.m", "total", "Machine.made", "acc", "this.level", "this.range.low"],
    ...["this.range.high", "item.uses", "twin.uses", "view.uses", "this.own.uses"],
  ],
  "int atom": ["<small>", "<int observable>", "<int observable>"],
  int: [
    ...["5 * <int atom>", "2 * (<int atom> + 1)", "(<int atom> - 1)", "(<int atom> - <int atom>)", "(<int atom> % 2)"],
    ...["Math.max(<int atom>, <int atom>)", "Math.min(<int atom>, 2)", "(<int atom> & 3)", "(<float> | 0)"],
    ...["(<bool> ? <int atom> : <int atom>)", "this.level", "2 * this.next()", "this.n++", "--this.m"],
    ...["(this.nums.pop() ?? 0)", "this.nums.push(<small>)", "(this.limit || 1)", "(await load())"],
  ],
  "float literal": ["0", "-0", "0.1", "0.5", "1", "-1.5", "NaN", "Infinity"],
  "float observable": [...OBSERVABLES.float, "<int atom>"],
  float: [
    ...["2 * <float literal>", "4 * <float observable>", "(<float observable> + 0.1)", "(<float observable> / 2)"],
    ...["(<float observable> - <float observable>)", "(<float observable> * <float literal>)", "(0 - <float literal>)"],
    ...["(<int atom> / <int atom>)", "(<float observable> % <int atom>)", "(-(<float observable>))"],
    ...["Math.floor(<float>)", "Math.round(<float>)", "Math.abs(<float>)", "Math.min(<float>, <float>)"],
    ...["Math.max(<float>, 0)", "Math.sign(<float>)", "Number(<string>)", "(<float observable> || 0)"],
  ],
  string: ['2 * "a"', '"b"', '""', "3 * key", "this.label", "`${<int atom>}`", '(key + "a")', "key.slice(1)"],
  "state literal": ['"idle"', '"open"', '"done"'],
  "bool variable": ["this.flag", "this.flag", "this.busy", "item.open", "twin.open", "this.own.open"],
  "bool observable": [...OBSERVABLES.bool, "(<int atom> > 0)"],
  comparison: ["<", "<=", ">", ">=", "===", "!=="],
  bool: [
    ...["4 * <bool observable>", "3 * !<bool observable>", "3 * (<int observable> <comparison> <int atom>)"],
    ...["(<bool observable> && <bool>)", "(<bool observable> || <bool>)", "choose(true, false)"],
    ...["2 * (this.ratio <comparison> <float>)", "2 * (x <comparison> <float>)", "!(x > 0)", "Number.isInteger(x)"],
    ...["Number.isFinite(this.ratio)", "3 * (this.state === <state literal>)", "(key === <string>)", "!this.label"],
    ...["del(this.work, <item>)", "del(this.tick)", "this.live.delete(<item>)", "this.counts.delete(<string>)"],
    ...["posted(this.tick)", "!this.limit"],
  ],
  item: ["4 * item", "2 * twin", "2 * this.own", "new Item()", "(this.cur ?? new Item())", "(maybe ?? new Item())"],
  "item or not": [
    ...["this.cur ?? undefined", "this.queue.shift()", "this.queue.pop()", "this.queue[<int atom>]", "<item>"],
    ...["this.queue.find((each) => each.open)", "this.table.get(<string>)", "item.link ?? undefined"],
    ...["[...this.live][0]", "this.live.values().next().value"],
  ],
  items: ["2 * this.queue", "2 * this.live", "[...this.live]", "this.table.values()", "registry", "[<item>, <item>]"],
  list: ["3 * this.nums", "2 * this.spare", "2 * list", "[<int atom>, <small>]"],
  "new list": [
    ...["<list>", "<list>", "[]", "<list>.slice(<int atom>)", "[...<list>, <int atom>]", "<list>.concat(<small>)"],
    ...["<list>.filter((each) => each > <small>)", "<list>.map((each) => each + 1)", "[...this.counts.values()]"],
  ],
};

// Classes that are correct by pattern. Random code rarely has a deep invariant, and these have one for each kind of
// inference. `<noise>` is a random statement or none.

export const PROTOCOLS: Record<string, string> = {
  "delete before closing": `
    accept(): void {
      const item = new Item();
      this.live.add(item);
      post(this.work, item);
      <noise>
    }
    shut(): void {
      for (const item of this.live) {
        del(this.work, item);
        <noise>
        item.open = false;
      }
      this.live.clear();
    }
    @handler
    @pre((self, item) => item.open)
    protected work(item: Item): void {
      <noise>
      if (choose(true, false)) post(this.work, item);
    }`,
  "no lost wake-up": `
    @invariant((self) => self.queue.length === 0 || pending(self.tick))
    offer(item: Item): void {
      <noise>
      this.queue.push(item);
      if (this.queue.length === 1) post(this.tick);
    }
    @handler
    protected tick(): void {
      this.queue.shift();
      if (this.queue.length > 0) post(this.tick);
      <noise>
    }`,
  "a count of pending tasks": `
    @invariant((self) => self.n === allPending(self.work).length)
    submit(item: Item): void {
      if (pending(this.work, item)) return;
      post(this.work, item);
      this.n += 1;
      <noise>
    }
    cancel(item: Item): void {
      if (del(this.work, item)) this.n -= 1;
    }
    @handler
    protected work(item: Item): void {
      this.n -= 1;
      <noise>
    }`,
  "a persistent task": `
    start(): void {
      this.flag = true;
      postEvery(5, this.tick);
      <noise>
    }
    halt(): void {
      <noise>
      del(this.tick);
      this.flag = false;
    }
    @handler
    @pre((self) => self.flag)
    protected tick(): void {
      <noise>
      if (choose(true, false)) this.halt();
    }`,
  "a table of sessions": `
    login(key: string): void {
      this.logout(key);
      const item = new Item();
      this.table.set(key, item);
      postAfter(5, this.expire, key, item);
      <noise>
    }
    logout(key: string): void {
      const maybe = this.table.get(key);
      if (maybe) del(this.expire, key, maybe);
      this.table.delete(key);
    }
    @handler
    @pre((self, key, item) => self.table.get(key) === item)
    protected expire(key: string, item: Item): void {
      <noise>
      this.table.delete(key);
    }`,
  "a rely and its guarantees": `
    @guarantee((self, old) => self.n >= old.n)
    append(): void {
      this.n += 1;
      post(this.step, this.n);
      <noise>
    }
    @handler
    @pre((self, k) => k <= self.n)
    @rely((self, old) => self.n >= old.n)
    @guarantee((self, old) => self.n === old.n)
    @ensures((self, old, k) => self.m >= k)
    protected step(k: number): void {
      <noise>
      if (k > this.m) this.m = k;
    }`,
  "a rely across an await": `
    count(): void {
      this.n += 1;
      <noise>
      post(this.job);
    }
    @handler
    @rely((self, old) => self.n >= old.n)
    protected async job(): Promise<void> {
      const before = this.n;
      await sleep(1);
      <noise>
      assert(this.n >= before);
    }`,
  "a busy flag": `
    async flush(load: Load): Promise<void> {
      if (this.busy) return;
      this.busy = true;
      try {
        this.m += 1;
        const before = this.m;
        <noise>
        await load();
        assert(this.busy && this.m === before);
      } finally {
        <noise>
        this.busy = false;
      }
    }`,
  "a bound on calls in flight": `
    @invariant((self) => self.n === inFlight(self.job) && self.n <= 2)
    request(): void {
      if (this.n < 2) void this.job();
      <noise>
    }
    @handler
    protected async job(): Promise<void> {
      this.n += 1;
      try {
        await sleep(1);
        <noise>
      } finally {
        this.n -= 1;
      }
    }`,
  "a generation number": `
    async refresh(): Promise<void> {
      const before = ++this.n;
      this.state = "open";
      <noise>
      await sleep(1);
      if (before !== this.n) return;
      assert(this.state === "open");
      this.state = "done";
    }
    reset(): void {
      this.n += 1;
      this.state = "idle";
      <noise>
    }`,
  "a timer's handle": `
    arm(): void {
      clearTimeout(this.timer);
      this.flag = true;
      this.timer = <timer>(() => {
        assert(this.flag);
        <noise>
      }, 1);
    }
    disarm(): void {
      clearTimeout(this.timer);
      <noise>
      this.timer = undefined;
      this.flag = false;
    }`,
  "a listener that is removed": `
    protected readonly listener = (): void => {
      assert(this.flag);
      <noise>
    };
    attach(): void {
      if (this.flag) return;
      this.flag = true;
      this.events.on("data", this.listener);
    }
    detach(): void {
      this.events.off("data", this.listener);
      this.flag = false;
      <noise>
    }
    @handler
    signal(): void {
      this.events.emit("data");
    }`,
  "a pool with waiters": `
    @invariant((self) => self.n >= 0 && self.n <= 1)
    async use(load: Load): Promise<void> {
      while (this.n >= 1) {
        await new Promise<void>((resolve) => this.waiters.push(resolve));
      }
      <noise>
      this.n += 1;
      try {
        await load();
        <noise>
      } finally {
        this.n -= 1;
        this.waiters.shift()?.();
      }
    }`,
  "a callback that re-enters": `
    @invariant((self) => self.m === self.live.size)
    join(item: Item, callback: Callback): void {
      if (this.live.has(item)) return;
      this.live.add(item);
      this.m += 1;
      this.stored = callback;
      <noise>
    }
    leave(item: Item): void {
      if (!this.live.delete(item)) return;
      this.m -= 1;
      this.stored?.();
      <noise>
    }`,
  "one load at a time": `
    @invariant((self) => self.m <= 1)
    async fetch(): Promise<void> {
      this.loading ??= this.slow();
      <noise>
      await this.loading;
    }
    protected async slow(): Promise<void> {
      this.m += 1;
      await sleep(1);
      <noise>
      this.m -= 1;
      this.loading = null;
    }`,
  "an object of one's own across an await": `
    async serve(): Promise<Item> {
      const item = new Item();
      <noise>
      await sleep(1);
      assert(item.open);
      shut(item);
      return item;
    }
    evict(item: Item): void {
      <noise>
      shut(this.cur);
      this.cur = item;
    }`,
  "open items in a queue": `
    @invariant((self) => self.queue.every((each) => each.open))
    fill(): void {
      for (let i = 0; i < 2; i++) {
        this.queue.push(new Item());
        <noise>
      }
    }
    sweep(): void {
      const items = this.queue;
      this.queue = [];
      for (const item of items) {
        item.open = false;
        <noise>
      }
    }`,
  "a bounded buffer": `
    @invariant((self) => self.nums.length <= 2 && self.nums.every((each) => each >= 0))
    put(k: number): void {
      if (!(k >= 0)) return;
      <noise>
      this.nums.push(k);
      while (this.nums.length > 2) {
        this.nums.shift();
      }
    }
    sum(): void {
      let acc = 0;
      for (const k of this.nums) {
        acc += k;
        <noise>
      }
      assert(acc >= 0);
    }`,
  "recursion through a contract": `
    grow(): void {
      const before = this.m;
      this.descend(2);
      assert(this.m >= before);
    }
    @ensures((self, old) => self.m >= old.m)
    protected descend(k: number): void {
      if (k <= 0) return;
      this.m += 1;
      <noise>
      this.descend(k - 1);
    }`,
};

// Classes that are correct because of what a promise hands on: stored promises, resolvers, chains and signals.

const SECTION = `
      assert(!this.busy);
      this.busy = true;
      <noise>
      await sleep(1);
      this.busy = false;`;

export const PROMISE_PROTOCOLS: Record<string, string> = {
  "a slot that a resolver hands on": `
    async enter(): Promise<void> {
      if (this.flag) await new Promise<void>((resolve) => this.waiters.push(resolve));
      this.flag = true;
      ${SECTION}
      const next = this.waiters.shift();
      if (next) next();
      if (!next) this.flag = false;
    }`,
  "a chain of promises": `
    append(): void {
      const turn = this.tail.then(() => this.section());
      <noise>
      this.tail = turn.catch(() => {});
    }
    private async section(): Promise<void> {
      ${SECTION}
      if (choose(true, false)) throw new Error("failed");
    }`,
  "a chain of resolvers": `
    async enter(): Promise<void> {
      const before = this.tail;
      let release = (): void => {};
      this.tail = new Promise<void>((resolve) => (release = resolve));
      await before;
      ${SECTION}
      release();
    }`,
  "a flight for each key": `
    share(key: string): void {
      if (this.tails.has(key)) return;
      this.tails.set(key, this.section(key).finally(() => this.tails.delete(key)));
      <noise>
    }
    private async section(key: string): Promise<void> {
      assert(!this.counts.has(key));
      this.counts.set(key, 1);
      await sleep(1);
      <noise>
      this.counts.delete(key);
    }`,
  "a gate that opens once": `
    async pass(): Promise<void> {
      if (!this.flag) await new Promise<void>((resolve) => this.waiters.push(resolve));
      assert(this.flag);
      <noise>
    }
    unbar(): void {
      this.flag = true;
      for (const resolve of this.waiters.splice(0)) resolve();
      <noise>
    }`,
  "a loop whose promise is awaited": `
    begin(): void {
      this.loading ??= this.section();
      <noise>
    }
    private async section(): Promise<void> {
      await sleep(1);
      ${SECTION}
    }
    async end(): Promise<void> {
      if (!this.loading) return;
      await this.loading;
      assert(!this.busy);
    }`,
  "a mutex whose wait a signal ends": `
    async enter(): Promise<void> {
      const permit = await this.mutex.acquire({ signal: this.aborter.signal }).catch(() => undefined);
      if (!permit) return;
      ${SECTION}
      permit.release();
    }
    cancel(): void {
      this.aborter.abort();
      this.aborter = new AbortController();
      <noise>
    }`,
  "a signal as a flag": `
    @invariant((self) => !self.flag || self.aborter.signal.aborted)
    async enter(): Promise<void> {
      await sleep(1);
      this.aborter.signal.throwIfAborted();
      assert(!this.flag);
      <noise>
    }
    cancel(): void {
      this.flag = true;
      this.aborter.abort();
      <noise>
    }`,
  "a listener that hears of an abort": `
    async enter(): Promise<void> {
      const { signal } = this.aborter;
      await sleep(1);
      if (signal.aborted) return;
      let cancelled = false;
      const onAbort = (): void => void (cancelled = true);
      signal.addEventListener("abort", onAbort);
      <noise>
      await sleep(1);
      if (!cancelled) assert(!signal.aborted);
      signal.removeEventListener("abort", onAbort);
    }
    cancel(): void {
      const old = this.aborter;
      this.aborter = new AbortController();
      old.abort();
      <noise>
    }`,
  "a request that aborts the one before": `
    async enter(): Promise<void> {
      const [old, own] = [this.aborter, new AbortController()];
      this.aborter = own;
      old.abort();
      <noise>
      await sleep(1);
      if (own.signal.aborted) return;
      assert(this.aborter === own);
    }`,
  "a batch that waits for all its calls": `
    async enter(): Promise<void> {
      if (this.flag) return;
      this.flag = true;
      const calls = [...this.counts.keys(), "a", "b"].map(() => this.section());
      <noise>
      await Promise.allSettled(calls);
      this.flag = false;
    }
    private async section(): Promise<void> {
      await sleep(1);
      assert(this.flag);
      <noise>
      if (choose(true, false)) throw new Error("failed");
    }`,
  "a close that waits for a map of calls": `
    @invariant((self) => !self.busy || self.flag)
    share(key: string): void {
      if (this.flag || this.tails.has(key)) return;
      this.tails.set(key, this.section());
      <noise>
    }
    private async section(): Promise<void> {
      await sleep(1);
      assert(!this.busy);
    }
    async end(): Promise<void> {
      this.flag = true;
      await Promise.allSettled([...this.tails.values()]);
      <noise>
      this.busy = true;
    }`,
};

// More classes that are correct by pattern: those whose proofs rest on shares, loans and promises.

export const ASYNC_PROTOCOLS: Record<string, string> = {
  "a count of readers": `
    @invariant((self) => self.n >= 0)
    async read(load: Load): Promise<void> {
      if (this.flag) return;
      this.n += 1;
      <noise>
      try {
        await load();
        assert(!this.flag);
      } finally {
        this.n -= 1;
        <noise>
      }
    }
    lock(): void {
      if (this.n === 0) this.flag = true;
    }`,
  "permits that a timer gives back": `
    @invariant((self) => self.m <= 0)
    take(): void {
      this.m -= 1;
      <noise>
      setTimeout(() => {
        <noise>
        this.m += 1;
      }, 1);
    }`,
  "a lease that is given back once": `
    @invariant((self) => self.n >= 0)
    async lease(): Promise<void> {
      this.n += 1;
      let done = false;
      const release = (): void => {
        if (done) return;
        done = true;
        this.n -= 1;
      };
      setTimeout(release, 1);
      <noise>
      await sleep(1);
      release();
    }`,
  "an item on loan": `
    @invariant((self) => self.queue.every((each) => each.open))
    async borrow(): Promise<void> {
      const item = this.queue.pop() ?? new Item();
      <noise>
      await sleep(1);
      assert(item.open);
      this.queue.push(item);
    }
    evict(): void {
      const maybe = this.queue.shift();
      if (maybe) maybe.open = false;
      <noise>
    }`,
  "calls that are joined": `
    async both(): Promise<void> {
      if (this.busy) return;
      this.busy = true;
      const first = this.part();
      <noise>
      const second = this.part();
      try {
        await Promise.allSettled([first, second]);
      } finally {
        this.busy = false;
      }
    }
    protected async part(): Promise<void> {
      await sleep(1);
      assert(this.busy);
      if (choose(true, false)) throw new Error("failed");
      <noise>
    }`,
  "a stored promise that is awaited": `
    begin(): void {
      if (this.loading) return;
      this.flag = true;
      this.loading = this.slow();
      <noise>
    }
    protected async slow(): Promise<void> {
      await sleep(1);
      <noise>
      assert(this.flag);
    }
    async end(): Promise<void> {
      const running = this.loading;
      if (!running) return;
      await running;
      if (this.loading !== running) return;
      this.flag = false;
      this.loading = null;
    }`,
};

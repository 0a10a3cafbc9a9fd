// Nobody is obliged to open the gate, so a wait for it needs a time limit.
import { run, settles } from "relyloop";

export class Gate {
  private readonly waiters: (() => void)[] = [];

  open(): void {
    for (const wake of this.waiters.splice(0)) wake();
  }

  @settles()
  async wait(): Promise<void> {
    const opened = new Promise<void>((resolve) => this.waiters.push(resolve));
    const expired = new Promise<void>((resolve) => setTimeout(resolve, 100));
    await Promise.race([opened, expired]); // mutant needs-both progress|deadlock: await Promise.all([opened, expired]);
  }
}

export default () => run(() => new Gate().wait());

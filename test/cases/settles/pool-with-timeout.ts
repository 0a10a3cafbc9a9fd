// A caller that finds no idle connection waits for one, but only so long.
import { run, settles, sleep } from "relyloop";

interface Waiter {
  resolve: (connection: number) => void;
  timer: NodeJS.Timeout;
}

export class Pool {
  private readonly idle = [1];
  private readonly waiters: Waiter[] = [];

  @settles()
  acquire(): Promise<number> {
    const connection = this.idle.pop();
    if (connection !== undefined) return Promise.resolve(connection);
    return new Promise((resolve, reject) => {
      const waiter: Waiter = {
        resolve,
        timer: setTimeout(() => {
          const index = this.waiters.indexOf(waiter);
          if (index !== -1) this.waiters.splice(index, 1);
          reject(new Error("timed out")); // mutant times-out-silently progress|deadlock:
        }, 5),
      };
      this.waiters.push(waiter);
    });
  }

  release(connection: number): void {
    const waiter = this.waiters.shift();
    if (!waiter) return void this.idle.push(connection);
    clearTimeout(waiter.timer);
    waiter.resolve(connection);
  }
}

export default () =>
  run(async () => {
    const pool = new Pool();
    const use = async (): Promise<void> => {
      const connection = await pool.acquire();
      await sleep(10);
      pool.release(connection);
    };
    await Promise.allSettled([use(), use()]);
  });

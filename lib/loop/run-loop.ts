import { AsyncResource } from "node:async_hooks";
import { activateLoop, ambientLoop, beginOverlap, endOverlap, setAmbientLoop } from "./current.js";
import { throwUncaught } from "./host.js";
import type { Loop } from "./loop.js";
import { NodeLoop } from "./node-loop.js";

/** The loop of one call of `run`. */
export class RunLoop extends NodeLoop {
  readonly failsOnCaughtViolations = true;
  private mainFinished = false;
  private failure: { error: unknown } | undefined = undefined;
  private outer: Loop | undefined = undefined;
  private settle: (() => void) | undefined = undefined;

  async run(main: () => unknown): Promise<void> {
    await new Promise<void>((settle) => {
      this.settle = settle;
      if (ambientLoop() instanceof RunLoop) return beginOverlap(this, () => void this.start(main));
      this.outer = setAmbientLoop(this);
      void this.start(main);
    });
    if (this.failure !== undefined) throw this.failure.error;
  }

  private async start(main: () => unknown): Promise<void> {
    this.scope = new AsyncResource("relyloop.loop");
    try {
      const result = this.callMain(main);
      this.changedFromOutside();
      await result;
    } catch (error) {
      this.crash(error);
    }
    this.mainFinished = true;
    this.changedFromOutside();
  }

  private callMain(main: () => unknown): unknown {
    const outer = activateLoop(this);
    this.observer?.entered("main");
    try {
      return main();
    } finally {
      activateLoop(outer);
    }
  }

  protected crash(error: unknown): void {
    // With `run` resolved, nobody is left to hear of an error. After a failure, later ones are its echoes.
    if (this.settle === undefined && this.failure === undefined) return throwUncaught(error);
    this.failure ??= { error };
    this.stop();
  }

  protected rested(): void {
    if (this.settle === undefined || !(this.stopped || (this.mainFinished && this.suspended === 0))) return;
    this.close();
    this.setAlarm(Infinity, false);
    if (this.outer === undefined) endOverlap(this);
    else setAmbientLoop(this.outer);
    this.settle();
    this.settle = undefined;
  }
}

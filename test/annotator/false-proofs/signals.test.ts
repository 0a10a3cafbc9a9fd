import { rejectsEach } from "./support.js";

/** A call that relies on its listener to hear of an abort. */
const watcher = (members: string, listen = `signal.addEventListener("abort", onAbort);`) => `
  export class S {
    private readonly controller = new AbortController();
    cancel(): void { this.controller.abort(); }
    async send(): Promise<void> {
      const { signal } = this.controller;
      if (signal.aborted) return;
      let cancelled = false;
      const onAbort = () => { cancelled = true; };
      ${listen}
      await sleep(1);
      if (!cancelled) assert(!signal.aborted);
    }
    ${members}
  }`;

const traps = {
  "a foreign listener stops the event": watcher(`get signal() { return this.controller.signal; }`),
  "a listener of its own stops the event": watcher(
    `mute(): void { this.controller.signal.addEventListener("abort", (event) => event.stopImmediatePropagation()); }`,
  ),
  "another signal removes the listener": watcher(
    "",
    `signal.addEventListener("abort", onAbort, { signal: AbortSignal.timeout(0) });`,
  ),
  "a listener for another event never runs": watcher("", `signal.addEventListener("aborted", onAbort);`),
  "one listener removes the next": watcher(
    "",
    `signal.addEventListener("abort", () => signal.removeEventListener("abort", onAbort));
     signal.addEventListener("abort", onAbort);`,
  ),
  "a listener runs before the next has": watcher(
    "",
    `signal.addEventListener("abort", () => assert(cancelled)); signal.addEventListener("abort", onAbort);`,
  ),
  "a second abort returns before the listeners have run": watcher(
    "",
    `signal.addEventListener("abort", () => { this.controller.abort(); assert(cancelled); });
     signal.addEventListener("abort", onAbort);`,
  ),
  "a caller aborts during an await": `
    export async function f(signal: AbortSignal) { signal.throwIfAborted(); await sleep(1); assert(!signal.aborted); }`,
  "a callback aborts": `
    export function f(signal: AbortSignal, step: () => void) { if (signal.aborted) return; step(); assert(!signal.aborted); }`,
  "a controller that was given away aborts": `
    export async function f(keep: (controller: AbortController) => void) {
      const controller = new AbortController();
      keep(controller);
      if (controller.signal.aborted) return;
      await sleep(1);
      assert(!controller.signal.aborted);
    }`,
  "a controller aborts through an untyped name": `
    export function f() { const controller = new AbortController(); (controller as any).abort(); assert(!controller.signal.aborted); }`,
  "a controller aborts through a bound method": `
    export async function f() {
      const controller = new AbortController();
      setTimeout(controller.abort.bind(controller), 1);
      await sleep(5);
      assert(!controller.signal.aborted);
    }`,
  "a signal follows the one that it was made from": `
    export function f() {
      const controller = new AbortController();
      const both = AbortSignal.any([controller.signal]);
      if (both.aborted) return;
      controller.abort();
      assert(!both.aborted);
    }`,
  "a caller's controller and signal belong together": `
    export function f(controller: AbortController, signal: AbortSignal) {
      if (signal.aborted) return;
      controller.abort();
      assert(!signal.aborted);
    }`,
  "a handler in `onabort` runs at once": `
    export function f() {
      const controller = new AbortController();
      let heard = false;
      controller.signal.onabort = () => { heard = true; };
      controller.abort();
      assert(!heard);
    }`,
  "the reason is changed by whoever has the signal": `
    export async function f(keep: (signal: AbortSignal) => void) {
      const [controller, reason] = [new AbortController(), { retries: 0 }];
      keep(controller.signal);
      controller.abort(reason);
      assert(reason.retries === 0);
    }`,
  "a method that the unit leaves out aborts": `
    export class S {
      private readonly controller = new AbortController();
      async send(): Promise<void> { if (this.controller.signal.aborted) return; await sleep(1); assert(!this.controller.signal.aborted); }
      cancel(n: number): void { ${"console.log(n + 1, [n, n]);".repeat(600)} this.controller.abort(); }
    }`,
};

rejectsEach(
  "signals",
  Object.fromEntries(Object.entries(traps).map(([title, program]) => [title, { rule: "assert", program }])),
);

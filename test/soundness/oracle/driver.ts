// The code outside the checked file. It does all that a proof lets such code do, and no more: it makes two machines and
// calls their public methods at any schedule point, also from callbacks, with arguments of the declared types. It is rude:
// it throws, catches every exception and goes on, keeps callbacks to call them later, calls the closures that it is given
// back, and listens to the streams that it passes in. It writes no field, and public methods have no precondition for it
// to break.
import { PassThrough } from "node:stream";
import { post, sleep } from "relyloop";
import { choose } from "relyloop/testing";

const CLIENTS = 2;
const CALLS_PER_CLIENT = 4;
const REENTRIES = 3;

const PUBLIC_METHOD = /^ {2}(?:async )?(?!constructor)(\w+)\((.*)\): .*\{$/gm;
const oneOf = <T>(values: readonly T[]) => choose(...(values as [T]));
const ignore = () => {};

/** A test that uses the classes which `evaluate` exports. `source` tells their methods and parameters. A program with a default export is its own test. */
export function driver(source: string, evaluate: () => Record<string, unknown>): () => unknown {
  const methods = [...source.slice(source.indexOf("class Machine")).matchAll(PUBLIC_METHOD)].map(([, name, list]) => ({
    name,
    parameters: list.match(/\w+(?=: )/g) ?? [],
    // Outside code may post only the handlers that checked code leaves alone.
    isPostable: new RegExp(`@handler\\n( *@.*\\n)* *(async )?${name}\\(`).test(source) && !source.includes(`.${name}`),
  }));

  return () => {
    const exports = evaluate();
    if (typeof exports.default === "function") return exports.default();
    const { Machine, Special = Machine, Item = Object } = exports as Record<string, new () => object>;
    const items = [new Item(), Object.assign(new Item(), choose({}, { open: false, uses: 1 }))];
    const machines = [oneOf([Machine, Special]), Machine].map((Class) => new Class());
    const machine = () => machines[choose(0, 0, 0, 1)];
    let reentries = REENTRIES;
    const kept: (() => unknown)[] = [];
    const stream = new PassThrough({ transform: (_chunk, _encoding, done) => (reentries-- > 0 && call(), done()) });
    const wire = { closed: false, close: () => void (wire.closed = true) };

    const ARGUMENTS: Record<string, () => unknown> = {
      k: () => choose(0, 0, 1, 1, 2, 3, -1, -0, 0.5, NaN),
      x: () => choose(0, -0, 1, -1, 0.1, 0.5, -2.5, 1e-17, 5e-324, NaN, Infinity, -Infinity),
      key: () => choose("a", "a", "a", "b", "", "1", "toString"),
      item: () => oneOf(items),
      twin: () => oneOf(items),
      other: () => oneOf(machines),
      callback: () => () => void (reentries-- > 0 && call()),
      keeper: () => (given: () => void) => {
        kept.push(given);
        if (choose(false, true)) attempt(oneOf(kept));
      },
      out: () => stream,
      wire: () => wire,
      risky: () => () => {
        if (choose(false, true)) throw new Error("from outside");
      },
      load: () => async () => {
        await sleep(1);
        if (choose(false, false, true)) throw new Error("from outside");
        return choose(0, 1, 2);
      },
    };

    function keep(result: unknown): void {
      if (Item !== Object && result instanceof Item) items.push(result);
      if (typeof result === "function") kept.push(result as () => unknown);
    }

    function call(): void {
      const { name, parameters, isPostable } = oneOf(methods);
      const [receiver, args] = [machine(), parameters.map((parameter) => ARGUMENTS[parameter]())];
      if (isPostable && choose(true, false)) return post(receiver[name], ...args);
      attempt(() => receiver[name](...args));
    }

    function attempt(action: () => unknown): void {
      try {
        const result = action();
        if (result instanceof Promise) result.then(keep, ignore);
        else keep(result);
      } catch {
        // A broken claim has been recorded by now, whoever catches it.
      }
    }

    function client(calls: number): void {
      if (calls === 0 || methods.length === 0) return;
      setTimeout(() => {
        if (source.includes("wire: Wire") && choose(false, false, true)) wire.close();
        if (kept.length > 0 && choose(false, true)) attempt(oneOf(kept));
        else call();
        client(calls - 1);
      });
    }
    for (let count = 0; count < CLIENTS; count++) client(CALLS_PER_CLIENT);
  };
}

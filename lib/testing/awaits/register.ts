// `node --import relyloop/awaits` makes each `await` and `then` in the chosen files a schedule point, as it is to the checker.
import Module, { register } from "node:module";
import { AWAIT_HOOK, type AwaitHook } from "./hook.js";
import { rewriteAwaits } from "./rewrite.js";
import { isSelected, selectionOf } from "./selection.js";

type Compile = (this: unknown, source: string, file: string, ...rest: unknown[]) => unknown;

const selection = selectionOf(process.env.RELYLOOP_AWAITS ?? "", process.cwd());
const hook: AwaitHook = { exploring: () => false, pause: (value) => value, pauseIfPromise: (receiver) => receiver };
Object.defineProperty(globalThis, AWAIT_HOOK, { value: hook, configurable: true });

register("./load.js", import.meta.url, { data: selection });

// In Node 20 a registered hook doesn't see what `require` loads.
const prototype = Module.prototype as unknown as { _compile: Compile };
const compile = prototype._compile;
prototype._compile = function (source, file, ...rest) {
  return compile.call(this, isSelected(selection, file) ? rewriteAwaits(source, file) : source, file, ...rest);
};

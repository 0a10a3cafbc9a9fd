import type { Method } from "../loop/binding.js";
import { wrap } from "./wrapper.js";

export type Constructor = new (...args: unknown[]) => object;

let constructorsRunning = 0;

/** Whether an object that the monitor comes across may be half made. */
export function isConstructing(): boolean {
  return constructorsRunning > 0;
}

/** Returns the class to use in place of `target`. It calls `constructed` each time that the constructor returns. */
export function watchConstruction(target: Constructor, constructed: (object: object) => void): Constructor {
  if (mustStay(target)) return watchMethods(target);
  // Not a subclass: compilers differ on which of the two classes gets the static members, and a proxy makes them one.
  const proxy = new Proxy(target, {
    construct(_, args, newTarget): object {
      let object: object;
      constructorsRunning += 1;
      try {
        object = Reflect.construct(target, args, newTarget) as object;
      } finally {
        constructorsRunning -= 1;
      }
      constructed(object);
      return object;
    },
  });
  Object.defineProperty(target.prototype, "constructor", { value: proxy });
  return proxy;
}

/**
 * esbuild and swc leave static `#private` members on the decorated class, where its replacement can't reach them. tsc
 * moves them, and its output shows neither sign.
 */
function mustStay(target: Constructor): boolean {
  const textOf = (code: unknown): string => (typeof code === "function" ? Function.prototype.toString.call(code) : "");
  const readsPrivate = (text: string): string[] =>
    Array.from(text.matchAll(/\b__private(?:Get|Set|Wrapper|Method)\(_?([\w$]+?)\d*,/g), (match) => match[1]!);
  const statics = Object.values(Object.getOwnPropertyDescriptors(target)).flatMap(Object.values).map(textOf);
  return (
    /\bstatic\s+(?:(?:async|get|set)\s+|\*\s*)*#/.test(textOf(target)) ||
    readsPrivate(textOf(target)).includes(target.name.replace(/^_|\d+$/g, "")) ||
    statics.some((text) => readsPrivate(text).includes("this"))
  );
}

/** Has each method tell the monitor of its calls. For a class that can't be replaced, that is how it finds the objects. */
export function watchMethods(target: Constructor): Constructor {
  const prototype = target.prototype as Record<string, unknown>;
  for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
    if (name !== "constructor" && typeof value === "function") prototype[name] = wrap(value as Method, name);
  }
  return target;
}

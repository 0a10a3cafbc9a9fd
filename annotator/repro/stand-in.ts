// Takes the place of a package, or of a module of Node's that does I/O. Every part of it does nothing.

type Class = new (...args: unknown[]) => object;

/**
 * `real` gives the thing itself, which is used only as a base class: the code under test needs what it inherits. With
 * `isOneForAll`, the same class does for every member.
 */
export function standIn(real?: () => unknown, isOneForAll = false): unknown {
  const members = new Map<string, unknown>();
  const memberOf = (key: string): unknown => {
    const owner = real?.() as Record<string, unknown>;
    return isOneForAll || (key === "default" && owner.default === undefined) ? owner : owner[key];
  };
  // A bound function can be called and constructed, and has no `prototype` that a proxy would have to show.
  const proxy: object = new Proxy(function () {}.bind(undefined), {
    get(_, key, receiver) {
      if (key === Symbol.toPrimitive) return () => "";
      if (key === Symbol.iterator) return () => [].values();
      // A subclass inherits the static members of its base, but must not seem to have them all.
      if (typeof key === "symbol" || key === "then" || receiver !== proxy) return undefined;
      if (key === "__esModule") return true;
      if (key === "prototype" && real) return (real() as Class).prototype as unknown;
      if (!members.has(key)) members.set(key, standIn(real && (() => memberOf(key)), isOneForAll));
      return members.get(key);
    },
    apply: (_, __, args) => (isDecorating(args) ? undefined : standIn()),
    construct: (_, args, subclass) =>
      subclass === proxy || !real
        ? (standIn() as object)
        : (Reflect.construct(real() as Class, args, subclass) as object),
  });
  return proxy;
}

/** What a decorator returns replaces what it decorates. */
function isDecorating([first, second, third]: readonly unknown[]): boolean {
  const has = (value: unknown, key: string): boolean =>
    typeof value === "object" && value !== null && Object.hasOwn(value, key);
  const isClass = typeof first === "function" && Function.prototype.toString.call(first).startsWith("class");
  return isClass || has(second, "addInitializer") || has(third, "configurable") || has(first, "constructor");
}

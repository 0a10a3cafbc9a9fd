/** A class whose constructor needs no arguments, or a function that makes an object. */
export type Maker<T> = (new () => T) | (() => T);

export function asFunction<T>(maker: Maker<T>): () => T {
  return needsNew(maker) ? () => new (maker as new () => T)() : (maker as () => T);
}

function needsNew(maker: Maker<unknown>): boolean {
  const descriptor = Reflect.getOwnPropertyDescriptor(maker, "prototype");
  if (descriptor === undefined) return false;
  // Only a class has a `prototype` that can't be assigned.
  if (descriptor.writable === false) return true;
  // An ES5 class is a function that has methods, a base class or fields. `new` would do no harm to a factory.
  const prototype = descriptor.value as object;
  const hasMethods = Reflect.ownKeys(prototype).some((key) => key !== "constructor");
  return hasMethods || Reflect.getPrototypeOf(prototype) !== Object.prototype || /\bthis\b/.test(String(maker));
}

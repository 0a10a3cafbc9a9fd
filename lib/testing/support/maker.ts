/** A class whose constructor needs no arguments, or a function that makes an object. */
export type Maker<T> = (new () => T) | (() => T);

export function asFunction<T>(maker: Maker<T>): () => T {
  // Only a class has a `prototype` that can't be assigned.
  const isClass = Reflect.getOwnPropertyDescriptor(maker, "prototype")?.writable === false;
  return isClass ? () => new (maker as new () => T)() : (maker as () => T);
}

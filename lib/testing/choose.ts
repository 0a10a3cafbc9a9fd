/**
 * One of `values`: each in turn under `explore`, any to the checker, and a random one otherwise.
 *
 * @example
 * if (choose(false, true)) throw new Error("connection reset");
 */
export function choose<T>(...values: [T, ...T[]]): T {
  if (values.length === 0) throw new TypeError("choose() needs at least one value.");
  return values[Math.floor(Math.random() * values.length)] as T;
}

// Frameworks such as NestJS keep what their decorators say in the tables of the package reflect-metadata, under the
// identity of a class or a function. Whatever takes the place of one must take over its entries.

type Member = string | symbol | undefined;

/** What reflect-metadata adds to `Reflect`, if the program has loaded it. */
const tables = Reflect as {
  getOwnMetadataKeys?(target: object, member?: Member): unknown[];
  getOwnMetadata?(key: unknown, target: object, member?: Member): unknown;
  defineMetadata?(key: unknown, value: unknown, target: object, member?: Member): void;
};

export function hasMetadata(target: object): boolean {
  return (tables.getOwnMetadataKeys?.(target).length ?? 0) > 0;
}

/** Copies the entries of `from` itself, and those filed under it for each of `members`. */
export function copyMetadata(from: object, to: object, members: readonly Member[] = []): void {
  if (tables.getOwnMetadataKeys === undefined) return;
  for (const member of [undefined, ...members]) {
    for (const key of tables.getOwnMetadataKeys(from, member)) {
      tables.defineMetadata?.(key, tables.getOwnMetadata?.(key, from, member), to, member);
    }
  }
}

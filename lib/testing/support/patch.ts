/** Replacements of other people's properties, which can all be undone. */
export class Patches {
  readonly #undo: (() => void)[] = [];

  replace<Owner extends object, Key extends keyof Owner>(
    owner: Owner,
    key: Key,
    wrap: (original: Owner[Key]) => Owner[Key],
  ): void {
    const before = Object.getOwnPropertyDescriptor(owner, key);
    const value = wrap(owner[key]);
    Object.defineProperty(owner, key, { value, writable: true, configurable: true, enumerable: before?.enumerable });
    this.#undo.push(() => {
      if (before) Object.defineProperty(owner, key, before);
      else Reflect.deleteProperty(owner, key);
    });
  }

  onUndo(undo: () => void): void {
    this.#undo.push(undo);
  }

  undo(): void {
    while (this.#undo.length > 0) this.#undo.pop()!();
  }
}

interface Reference {
  deref(): object | undefined;
}

/** The objects whose invariants a monitor asserts, oldest first. */
export class WatchedObjects {
  private readonly references = new Set<Reference>();
  private readonly members = new WeakSet<object>();

  /** `weakly` is for a loop that lives long enough for garbage to matter. */
  constructor(private readonly weakly: boolean) {}

  has(object: object): boolean {
    return this.members.has(object);
  }

  add(object: object): void {
    if (this.members.has(object)) return;
    this.members.add(object);
    this.references.add(this.weakly ? new WeakRef(object) : { deref: () => object });
  }

  forEach(visit: (object: object) => void): void {
    // A copy, since a predicate may construct objects.
    for (const reference of [...this.references]) {
      const object = reference.deref();
      if (object === undefined) this.references.delete(reference);
      else visit(object);
    }
  }

  keepNewest(count: number): void {
    for (const reference of this.references) {
      if (this.references.size <= count) return;
      this.references.delete(reference);
      const object = reference.deref();
      if (object !== undefined) this.members.delete(object);
    }
  }
}

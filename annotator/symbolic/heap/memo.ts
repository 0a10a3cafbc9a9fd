import { obtain } from "../../support/collections.js";

/**
 * Something that is made once for each key, and apart for each `scope`, which is the layout of the unit under proof.
 * Tables and functions are compared by identity, so asking twice must give the same one.
 */
export class Memo<Key, Made> {
  private readonly scopes = new WeakMap<object, Map<Key, Made>>();

  get(scope: object, key: Key, make: () => Made): Made {
    return obtain(
      obtain(this.scopes, scope, () => new Map<Key, Made>()),
      key,
      make,
    );
  }
}

/** The same for a key with two parts. */
export class PairMemo<First, Second, Made> {
  private readonly firsts = new Memo<First, Map<Second, Made>>();

  get(scope: object, first: First, second: Second, make: () => Made): Made {
    return obtain(
      this.firsts.get(scope, first, () => new Map()),
      second,
      make,
    );
  }
}

// What each update makes of an item. Nothing here changes the store.
import { MAX_VALUE_LENGTH, type Update } from "./protocol.js";
import { Item } from "./store.js";

const TOO_LARGE = "SERVER_ERROR object too large for cache";

export interface Effect {
  readonly reply: string;
  /** What to store in place of the old item, if anything. */
  readonly item?: Item;
}

/** `block` begins with the update's value. `version` is for a new value. */
export function effectOf(update: Update, block: Buffer, old: Item | undefined, version: number): Effect {
  const { name, length } = update;
  if (length > MAX_VALUE_LENGTH) {
    // The old value must not pass for the one that was to replace it.
    return name === "set" && old !== undefined ? { reply: TOO_LARGE, item: expired(old) } : { reply: TOO_LARGE };
  }
  if (old === undefined) {
    if (name !== "set" && name !== "add") return { reply: length < 0 || name === "cas" ? "NOT_FOUND" : "NOT_STORED" };
  } else {
    if (name === "add") return { reply: "NOT_STORED" };
    if (name === "cas" && update.operand !== String(old.version)) return { reply: "EXISTS" };
    if (name === "delete") return { reply: "DELETED", item: expired(old) };
    if (name === "touch") return { reply: "TOUCHED", item: new Item(old.value, old.flags, update.ttl, old.version) };
    if (name === "incr" || name === "decr") return count(update, old, version);
    if (name === "append" || name === "prepend") {
      if (old.size + length > MAX_VALUE_LENGTH) return { reply: TOO_LARGE };
      const part = block.subarray(0, length);
      const value = Buffer.concat(name === "append" ? [old.value, part] : [part, old.value]);
      return { reply: "STORED", item: rewritten(old, value, version) };
    }
  }
  // A copy: `block` is a view of the socket's input, and would keep all of that in memory.
  return { reply: "STORED", item: new Item(Buffer.from(block.subarray(0, length)), update.flags, update.ttl, version) };
}

/** Counters have 64 bits. They wrap round at the top, and stop at 0. */
function count({ name, operand }: Update, old: Item, version: number): Effect {
  const before = old.value.toString("latin1");
  if (!isCounter(operand)) return { reply: "CLIENT_ERROR invalid numeric delta argument" };
  if (!isCounter(before)) return { reply: "CLIENT_ERROR cannot increment or decrement non-numeric value" };
  const sum = name === "incr" ? BigInt(before) + BigInt(operand) : BigInt(before) - BigInt(operand);
  const after = sum < 0n ? "0" : String(BigInt.asUintN(64, sum));
  return { reply: after, item: rewritten(old, Buffer.from(after), version) };
}

function isCounter(text: string): boolean {
  return /^\d{1,20}$/.test(text) && BigInt(text) < 2n ** 64n;
}

function expired(old: Item): Item {
  return new Item(old.value, old.flags, -1);
}

/** With what is left of the old item's time. */
function rewritten(old: Item, value: Buffer, version: number): Item {
  const left = old.ttl - (performance.now() - old.madeAt) / 1000;
  return new Item(value, old.flags, old.ttl === 0 ? 0 : left > 0 ? left : -1, version);
}

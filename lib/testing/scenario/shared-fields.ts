import { inspect } from "node:util";
import { unusable } from "../failure/misuse.js";
import type { Watcher } from "../simulation/watcher.js";

/** Catches the commonest way to break the promise of `storeOnly`. It can't see `#private` fields or variables. */
export function fieldsStayTheSame(object: object): Watcher {
  const picture = (value: unknown): string => inspect(value, { depth: 6, customInspect: false });
  const atFirst = new Map(Object.entries(object).map(([name, value]) => [name, picture(value)]));
  return {
    look() {
      const changed = Object.entries(object).find(([name, value]) => picture(value) !== atFirst.get(name));
      if (changed === undefined) return;
      throw unusable(`storeOnly is set, but a call changes the object's field "${changed[0]}". Leave the option out.`);
    },
  };
}

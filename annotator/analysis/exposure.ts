// What foreign code can do with the objects that it is given.
import type { Foreign } from "../ir/program.js";
import { lineage } from "../ir/walk.js";
import { isCallable, Shape, type Site } from "./shape.js";
import type { World } from "./world.js";

export function isHarmless({ effect }: Foreign): boolean {
  return effect === "pure" || effect === "harmless";
}

/** The objects inside the given ones. Foreign code does not write a checked class, so the walk stops at one. */
export function insideOf(world: World, given: Shape): Set<Site> {
  const inside = new Set<Site>();
  const open = (site: Site): void => {
    if (site.class?.checked || site.form === "opaque") return;
    for (const name of world.contentsOf(site)) world.member(site, name).sites.forEach((inner) => inside.add(inner));
  };
  given.sites.forEach(open);
  inside.forEach(open);
  return inside;
}

/** Whether foreign code that holds such an object can run checked code with it. */
export function isDoor(site: Site): boolean {
  if (site.class === undefined) return isCallable(site) && site.form !== "settler";
  const members = lineage(site.class).flatMap((definition) => [...definition.members.values()]);
  return site.class.checked || members.some((member) => member.public && member.method !== undefined);
}

/**
 * The part of a receiver that counts as given. A method of a foreign base class, or a function that is merely kept in a
 * field, does not write the fields of the object that checked code calls it on.
 */
export function givenReceiver(receiver: Shape): Shape {
  return receiver.filter(0, (site) => site.form !== "instance" && (site.outside || site.form !== "record"));
}

/** An anonymous object may be any that foreign code has been given before. */
export function withKnown(world: World, given: Shape): Shape {
  return world.behind(given, (site) => world.is("scrambled", site));
}

/** How a call behaves when its function came from outside as a value: it may be any code at all. */
export function untraced(foreign: Foreign): Foreign {
  return { ...foreign, effect: "reentrant", throws: true, fresh: false, result: () => foreign.result() };
}

// What the front end is to lower for a unit, and what stands in for the rest of the project.
import type { EnvironmentEffect, Selection } from "../frontend/selection.js";
import { type AccessNode, hasModifier, isAccess, thisOwner } from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import { groupBy, obtain } from "../support/collections.js";
import type { Focus } from "./boundary.js";
import { ProjectGraph } from "./project-graph.js";
import { mayBeImported, type Part } from "./project-index.js";

export function selectionOf(
  project: ProjectGraph,
  roles: ReadonlyMap<Part, "entry" | "helper">,
  focus?: Focus,
): Selection {
  const parts = [...roles.keys()];
  const isEntry = (part: Part): boolean => roles.get(part) === "entry";
  // A helper's own calls are followed, unless the environment can call the helper too.
  const reachable = new Set(
    parts.filter((part) => !isEntry(part) && !part.owner && !ts.isClassDeclaration(part.node) && project.isOpen(part)),
  );
  const isOutside = (part: Part): boolean => !roles.has(part) || reachable.has(part);
  for (let count = -1; count !== reachable.size;) {
    count = reachable.size;
    for (const part of parts) {
      const isFunction = !part.owner && !ts.isClassDeclaration(part.node);
      if (isFunction && !isEntry(part) && project.usersOf(part).some(isOutside)) reachable.add(part);
    }
  }
  const opened = parts.filter(
    (part) =>
      (isEntry(part) || part.owner || ts.isClassDeclaration(part.node)) &&
      !project.isOpen(part) &&
      project.usersOf(part).some(isOutside),
  );
  const hits = parts
    .flatMap((part) => project.boundary.hitsOn(part, focus))
    .filter((hit) => hit.isUnseenInCode || isOutside(hit.part));
  const effects = hits.flatMap(({ effect }) => effect ?? []);
  const nodesOf = (some: readonly Part[]): Set<ts.Node> => new Set(some.map(({ node }) => node));
  return {
    statements: nodesOf(parts.filter(({ owner }) => !owner)),
    stubs: nodesOf(parts.flatMap(({ members }) => members.filter((member) => !roles.has(member)))),
    opened: nodesOf([...opened, ...parts.filter((part) => isForSubclasses(project, part))]),
    closed: nodesOf([...reachable]),
    asserting: nodesOf(
      parts.filter(
        (part) =>
          (ts.isClassDeclaration(part.node) || ts.isFunctionDeclaration(part.node)) && project.standsAlone(part),
      ),
    ),
    effects: distinct(focus ? effects.map(onlyExposing) : effects),
    // A slice takes every package to call back.
    hookedLibraries: focus ? [] : project.libraryHooks.librariesFor(parts, (part) => !isEntry(part)),
    heardEvents: project.libraryHooks.eventsHeard((part) => !isEntry(part)),
    optedIn: project.obligations.optedIn,
  };
}

/** A protected method of an exported class that nothing in the project extends: only outside code can be its caller. */
function isForSubclasses(project: ProjectGraph, { node, owner }: Part): boolean {
  if (!owner || !hasModifier(node as ts.Declaration, ts.ModifierFlags.Protected)) return false;
  return mayBeImported(owner.node as ts.Declaration) && project.index.subclassesOf(owner).length === 0;
}

/** A slice lets anything happen to what is exposed. */
function onlyExposing(effect: EnvironmentEffect): EnvironmentEffect {
  return effect.kind === "write" ? effect : { ...effect, kind: "expose" };
}

function isOnThis(node: ts.Node): node is AccessNode {
  return isAccess(node) && node.expression.kind === ts.SyntaxKind.ThisKeyword;
}

/** One effect of each kind for each place that can be changed. */
function distinct(effects: readonly EnvironmentEffect[]): EnvironmentEffect[] {
  const numbers = new Map<object, number>();
  const numberOf = (thing: object): number => obtain(numbers, thing, () => numbers.size);
  const keyOf = ({ kind, holder, name, at }: EnvironmentEffect): string =>
    [
      kind,
      name,
      isOnThis(at) && numberOf(thisOwner(at.expression)?.parent ?? at),
      ...[holder].flat().map(numberOf),
    ].join();
  return [...groupBy(effects, keyOf).values()].map(([first]) => first!);
}

// Which tasks can be pending while an entry point runs: the 0-1-ω analysis of the paper's section 4.1. Two tasks that one
// run may post together are siblings, and so are their descendants. Deletions are ignored.
import { obtain } from "../support/collections.js";
import type { Procedure } from "../ir/program.js";
import { runsAfter } from "../symbolic/transition-system.js";
import { isImplicit, type Entry, type TaskKind, type Transition } from "../symbolic/transition.js";

/** A module's top level counts as a task that is posted once, together with those of the other modules. */
type Node = TaskKind | Entry;
type Edges = Map<Node, Set<Node>>;

export function postedBy({ posts, together }: Transition): Set<TaskKind> {
  return new Set([...posts.map(({ kind }) => kind), ...together.map(([kind]) => kind)]);
}

export class Siblings {
  private readonly children: Edges = new Map();
  private readonly parents: Edges = new Map();
  private readonly together: Edges = new Map();
  private readonly modules: readonly Entry[];
  /** What outside code can cause at any time is a sibling of everything. */
  private readonly everPresent = new Set<Node>();
  private readonly known = new Map<Node, ReadonlySet<Node>>();

  constructor(
    transitions: readonly Transition[],
    /** The handlers that some invariant asks about. */
    private readonly demanded: ReadonlySet<Procedure>,
  ) {
    this.modules = transitions.map(({ entry }) => entry).filter(({ start }) => start === "module");
    for (const transition of transitions) {
      const { entry } = transition;
      if (entry.start === "summary") continue;
      const node = entry.task ?? entry;
      if (entry.start === "anytime" || entry.start === "outside post") this.everPresent.add(node);
      for (const child of postedBy(transition)) {
        link(this.children, node, child);
        link(this.parents, child, node);
      }
      for (const [first, second] of transition.together) {
        link(this.together, first, second);
        link(this.together, second, first);
      }
    }
    for (const node of this.everPresent) {
      for (const child of this.children.get(node) ?? []) if (!isMain(child)) this.everPresent.add(child);
    }
  }

  /** Whether a task of the kind, other than the running one, can be pending when the entry point starts. */
  mayBePending(kind: TaskKind, entry: Entry): boolean {
    const { task, start, procedure } = entry;
    if (start === "module") return !runsAfter((isImplicit(kind) ? kind.procedure : kind).module, procedure.module);
    if (start !== "task" || task === undefined) return true;
    // Only what a callback calls can run while its caller waits for it.
    if (isImplicit(kind) && kind.trigger === "callback") return isMain(task);
    if (!isMain(task) && (this.everPresent.has(task) || this.everPresent.has(kind))) return true;
    // `main` has a loop of its own, but shares Node's timers, and can't assume that what an invariant demands is absent.
    if (this.everPresent.has(kind) && (isImplicit(kind) || this.demanded.has(kind))) return true;
    return this.siblingsOf(task).has(kind);
  }

  private siblingsOf(task: TaskKind): ReadonlySet<Node> {
    return obtain(this.known, task, () => {
      const ancestors = reachable([task], this.parents);
      const roots = this.modules.filter((module) => ancestors.has(module));
      const others = this.modules.filter((module) => roots.some((root) => root !== module));
      const companions = [...ancestors].flatMap((ancestor) => [...(this.together.get(ancestor) ?? [])]);
      // A `run` that outside code starts can overlap with what any module has posted.
      const isInRun = [...ancestors].some((ancestor) => this.isStartedOutside(ancestor));
      const runs = roots.length > 0 ? [...this.parents.keys()].filter((node) => this.isStartedOutside(node)) : [];
      return reachable([...companions, ...(isInRun ? this.modules : others), ...runs], this.children);
    });
  }

  private isStartedOutside(node: Node): boolean {
    return isMain(node) && [...this.parents.get(node)!].some((parent) => this.everPresent.has(parent));
  }
}

function isMain(node: Node): boolean {
  return "trigger" in node && node.trigger === "main";
}

function link(edges: Edges, from: Node, to: Node): void {
  obtain(edges, from, () => new Set<Node>()).add(to);
}

function reachable(roots: readonly Node[], edges: Edges): Set<Node> {
  const found = new Set(roots);
  for (const node of found) edges.get(node)?.forEach((next) => found.add(next));
  return found;
}

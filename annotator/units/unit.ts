// A unit: one seed, with as much of the code around it as a given size allows.
//
// Every size gives a sound unit, because whatever is left out is settled by the boundary check. So the choices in this
// file can lose a proof, and can't gain one.
import type { Selection } from "../frontend/selection.js";
import { References } from "../frontend/semantics/references.js";
import { isWithin } from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import { unique } from "../support/collections.js";
import type { Focus, Hit } from "./boundary.js";
import { type Seed, statementPart } from "./obligations.js";
import { ProjectGraph } from "./project-graph.js";
import { type Part, sizeWithMembers } from "./project-index.js";
import { selectionOf } from "./selection.js";

export interface Unit {
  /** Its own seed first, then those that it has taken in. */
  readonly seeds: readonly Seed[];
  readonly parts: ReadonlySet<Part>;
  /** In syntax nodes. */
  readonly size: number;
  /** True if no greater size would add anything. */
  readonly isComplete: boolean;
  /** For each part that is here because it can change what the unit reads, the place where it does. */
  readonly writers: ReadonlyMap<Part, Hit>;
  readonly selection: Selection;
}

/** How far a unit goes beyond its core, which is its obligations and the writers of what they read. */
export interface Extent {
  /** The most syntax nodes to add. */
  readonly growth: number;
  /**
   * `own code` adds callers and writers to the `callees`. `helpers` and `own classes` are the same two, but enter no other
   * class. Only `everything` enters code with obligations of its own.
   */
  readonly follows: "helpers" | "callees" | "own classes" | "own code" | "everything";
  /** The unit is then sound only as a slice that reads no other names. */
  readonly focus?: Focus;
}

/** An `entry` can be started from outside, as its modifiers say. A `helper` runs only where the unit calls it. */
type Role = "entry" | "helper";

/** In syntax nodes. */
const SMALL_CLASS = 100;

export function unitOf(project: ProjectGraph, seed: Seed, extent: Extent): Unit {
  return new UnitBuilder(project, seed, extent.focus).grow(extent);
}

class UnitBuilder {
  private readonly roles = new Map<Part, Role>();
  private readonly seeds = new Set<Seed>();
  private readonly writers = new Map<Part, Hit>();
  /** The code that a predicate or an assertion evaluates. */
  private readonly specifications = new Set<ts.Node>();
  private size = 0;
  private needsAllMembers = false;

  constructor(
    private readonly project: ProjectGraph,
    private readonly seed: Seed,
    private readonly focus: Focus | undefined,
  ) {
    this.add(seed.part, "entry");
  }

  grow({ growth, follows }: Extent): Unit {
    const limit = this.size + growth;
    const entersOtherUnits = follows === "everything";
    for (;;) {
      const wanted = this.neighbours();
      const before = [this.size, ...this.roles.values()].join();
      for (const { part, role, hit, from } of wanted) {
        const statement = statementPart(part);
        const cost = unique([part, statement]).reduce((sum, each) => sum + (this.roles.has(each) ? 0 : each.size), 0);
        const isOtherUnit = !this.roles.has(statement) && this.project.standsAlone(statement);
        if (follows === "callees" && role === "entry") continue;
        const isStranger = role === "entry" ? !hit?.isDirect || hit.effect?.kind === "expose" : isLargeClass(statement);
        // A method that only exposes a field, such as `unref`, is better followed than stood in for.
        if (follows === "helpers" && role === "entry" && !(hit?.isDirect && statement === this.seed.part)) continue;
        // What the constructor of a base class or a subclass calls has little to do with the seed's own methods.
        if (follows === "helpers" && role === "helper" && isLargeClass(from)) continue;
        if ((follows === "own classes" || follows === "helpers") && !this.roles.has(statement) && isStranger) continue;
        // A writer that is known only by its type is mostly a stranger, and its effect will do.
        if (!entersOtherUnits && hit?.effect && !hit.isDirect && statement !== this.seed.part) continue;
        if ((cost > 0 && this.size + cost > limit) || (isOtherUnit && !entersOtherUnits)) continue;
        if (hit) this.join(hit);
        else this.add(part, role);
      }
      if (before === [this.size, ...this.roles.values()].join()) return this.finish(wanted.length === 0);
    }
  }

  /** What could be added next: the seed's own class first, and then the smallest. */
  private neighbours(): { part: Part; role: Role; hit?: Hit; from: Part }[] {
    const { project, roles } = this;
    const found = [...roles].flatMap(([part, role]) => [
      ...this.hitsOn(part).map((hit) => ({ part: hit.part, role: "entry" as const, hit, from: part })),
      ...(role === "entry" ? project.callersOf(part) : []).map((caller) => ({ part: caller, role, from: part })),
      ...project.calleesOf(part, roles.keys()).map((callee) => ({ part: callee, role: "helper" as const, from: part })),
    ]);
    const open = found.filter(({ part, role }) => !roles.has(part) || (role === "entry" && roles.get(part) !== role));
    const distance = (part: Part): number =>
      statementPart(part) === this.seed.part ? 0 : roles.has(statementPart(part)) ? 1 : 2;
    return open.sort((a, b) => distance(a.part) - distance(b.part) || a.part.size - b.part.size);
  }

  private hitsOn(part: Part): readonly Hit[] {
    return this.project.boundary.hitsOn(part, this.focus);
  }

  private join(hit: Hit): void {
    if (!this.roles.has(hit.part)) this.writers.set(hit.part, hit);
    this.add(hit.part, "entry");
    for (const helper of hit.helpers ?? []) this.add(helper, "helper");
  }

  /** Adds a part, and all that can't be left out once it is in. */
  private add(part: Part, role: Role): void {
    const { project, roles } = this;
    const known = roles.get(part);
    if (known === "entry" || known === role) return;
    roles.set(part, role);
    if (part.owner) this.add(part.owner, role);
    if (known) return;
    this.size += part.size;
    for (const companion of project.companionsOf(part)) this.add(companion, "helper");
    // The objects of a subclass inside a function reach the unit only if that function is run.
    for (const maker of project.localSubclassesFor(part)) this.add(maker, "entry");
    for (const caller of project.guardedCallersOf(part)) this.add(caller, "entry");
    for (const hit of this.hitsOn(part)) if (!hit.effect) this.join(hit);
    for (const node of project.obligations.trusts) if (project.index.partOf(node) === part) this.specify(node);
    const seed = project.obligations.seeds.get(part);
    if (seed) this.addSeed(seed);
    if (this.needsAllMembers) this.addMembers(part);
  }

  private addSeed(seed: Seed): void {
    this.seeds.add(seed);
    this.add(seed.part, "entry");
    for (const node of seed.obligations) {
      this.add(this.project.index.partOf(node)!, "entry");
      this.specify(node);
      this.needsAllMembers ||= ts.isDecorator(node) && isAboutReaders(this.project.index.references, node);
    }
    if (this.needsAllMembers) for (const part of [...this.roles.keys()]) this.addMembers(part);
  }

  /** Code that only reads can see a call half done, or clear a timer, so atomicity and progress leave none out. */
  private addMembers(part: Part): void {
    for (const other of [...part.members, ...this.project.boundary.sharersOf(part)]) this.add(other, "entry");
  }

  /** Takes in the helpers that a specification calls, and the writers of what they read. */
  private specify(code: ts.Node): void {
    const { project } = this;
    if (this.specifications.has(code)) return;
    this.specifications.add(code);
    const part = project.index.partOf(code)!;
    const { helpers, variables } = project.evaluatedBy(code);
    for (const helper of helpers) {
      this.add(helper, "helper");
      if (!ts.isClassDeclaration(helper.node)) this.specify(helper.node);
    }
    const hits = [
      ...this.hitsOn(part).filter(({ read }) => isWithin(read, code)),
      ...helpers.flatMap((helper) => this.hitsOn(helper).filter(({ read }) => variables.includes(read))),
    ];
    for (const hit of hits) if (hit.effect && hit.effect.kind !== "expose" && hit.isDirect) this.join(hit);
  }

  private finish(isComplete: boolean): Unit {
    const { roles, size, writers } = this;
    const seeds = unique([this.seed, ...this.seeds]);
    return {
      seeds,
      parts: new Set(roles.keys()),
      size,
      isComplete,
      writers,
      selection: selectionOf(this.project, roles, this.focus),
    };
  }
}

/** One as small as a `Deferred` is more like a helper. */
function isLargeClass(part: Part): boolean {
  return ts.isClassDeclaration(part.node) && sizeWithMembers(part) > SMALL_CLASS;
}

function isAboutReaders(references: References, { expression }: ts.Decorator): boolean {
  const node = references.initialiserOf(expression);
  return /^relyloop:(atomic|linearizable|settles|eventually)$/.test(
    references.keyOf(ts.isCallExpression(node) ? node.expression : node) ?? "",
  );
}

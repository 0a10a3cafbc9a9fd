import type { Predicate } from "../contracts/contract.js";
import type { Breach, Judge } from "./judge.js";

/**
 * An `always` has no object whose death would end it, so a long run would pile them up. Past this many from one place
 * in the source, the oldest is no longer watched.
 */
const MAX_PER_PLACE = 1000;

/** The invariants that `always` has stated to one monitor. Each is reported once, until it is mended. */
export class StatedInvariants {
  private readonly all = new Set<Predicate>();
  /** By source text, oldest first. */
  private readonly byPlace = new Map<string, Predicate[]>();
  private readonly broken = new WeakSet<Predicate>();

  constructor(
    private readonly judge: Judge,
    private readonly report: (breach: Breach) => void,
  ) {}

  get size(): number {
    return this.all.size;
  }

  add(holds: Predicate): void {
    if (this.all.has(holds)) return;
    this.all.add(holds);
    const place = String(holds);
    const fromPlace = this.byPlace.get(place) ?? [];
    this.byPlace.set(place, fromPlace);
    if (fromPlace.push(holds) > MAX_PER_PLACE) this.all.delete(fromPlace.shift()!);
  }

  /** Takes on an invariant that is older than the monitor. If it is broken already, that is not this run's doing. */
  inherit(holds: Predicate): void {
    this.add(holds);
    this.check(holds, false);
  }

  /** The last one from each place, such as that of an object which a test has just set up. */
  newest(): Predicate[] {
    return Array.from(this.byPlace.values(), (fromPlace) => fromPlace.at(-1)!);
  }

  checkAll(reports = true): void {
    for (const holds of this.all) this.check(holds, reports);
  }

  /** Checks the one that has waited longest. */
  checkNext(): void {
    const [holds] = this.all;
    if (holds === undefined) return;
    this.all.delete(holds);
    this.all.add(holds);
    this.check(holds, true);
  }

  private check(holds: Predicate, reports: boolean): void {
    const breach = this.judge.breach([holds], []);
    if (breach === undefined) return void this.broken.delete(holds);
    if (this.broken.has(holds)) return;
    this.broken.add(holds);
    if (reports) this.report(breach);
  }
}

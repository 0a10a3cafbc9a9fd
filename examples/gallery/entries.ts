// Each object of the gallery with its broken twin, its sample calls and its model.
import { checkLinearizable, checkProgress, explore } from "relyloop/testing";
import type { Exploration, LinearizabilityOptions, ProgressReport } from "relyloop/testing";
import { Counter, HoistedCounter } from "./counter.js";
import { CarelessEliminationStack, EliminationStack } from "./elimination-stack.js";
import { LazyList, TrustingList } from "./lazy-list.js";
import { SharedTicketLock, TestAndSetLock, TestThenSetLock, TicketLock } from "./locks.js";
import { MichaelScottQueue, OverwritingQueue } from "./michael-scott-queue.js";
import { PlainLock, PlainPair, PlainQueue, PlainSet, PlainStack } from "./models.js";
import { EagerMultiset, Multiset } from "./multiset.js";
import { ByValueSnapshot, PairSnapshot } from "./pair-snapshot.js";
import { Seqlock, TornSeqlock } from "./seqlock.js";
import { OversoldStock, Stock } from "./stock.js";
import { TokenlessRing, TokenRing } from "./token-ring.js";
import { RecyclingStack, TreiberStack } from "./treiber-stack.js";

interface Overrides {
  readonly maxSchedules?: number;
  readonly replay?: string;
  readonly seed?: number;
}

export interface Entry {
  /** Resolves if nothing is found, and rejects with a `Failure` otherwise. */
  check(overrides?: Overrides): Promise<Exploration & { scenarios?: number }>;
  checkTwin(overrides?: Overrides): Promise<Exploration>;
  classify?(overrides?: Overrides): Promise<ProgressReport>;
}

function entry<T extends object>(
  Correct: new () => T,
  Twin: new () => NoInfer<T>,
  calls: LinearizabilityOptions<T>["calls"],
  model?: new () => object,
  maxSchedules = 10_000,
): Entry {
  const options = { calls, model, concurrency: 3, storeOnly: true };
  return {
    check: (overrides) => checkLinearizable({ create: Correct, ...options, maxSchedules, ...overrides }),
    checkTwin: (overrides) => checkLinearizable({ create: Twin, ...options, maxSchedules, ...overrides }),
    classify: (overrides) => checkProgress({ create: Correct, ...options, maxSchedules: 600, ...overrides }),
  };
}

/** A loop that spins has no end of schedules, and they are long. */
const SPINNING = 5000;
/** The stacks' twins need one call held back at just the right step while two others run. */
const DEEP = 30_000;
const STACK_CALLS = [["push", 1], ["push", 2], ["pop"]] as const;
const LOCK_CALLS = [[["acquire"], ["release"]]] as const;
// prettier-ignore
const THERE_AND_BACK = [["write", "x", 1], ["write", "y", 1], ["write", "y", 0], ["write", "x", 0]] as const;

// prettier-ignore
export const GALLERY: Readonly<Record<string, Entry>> = {
  counter: entry(Counter, HoistedCounter, [["increment"], ["read"]]),
  stock: entry(Stock, OversoldStock, [["reserve"], ["restock"]]),
  "treiber-stack": entry(TreiberStack, RecyclingStack, STACK_CALLS, PlainStack, DEEP),
  "elimination-stack": entry(EliminationStack, CarelessEliminationStack, STACK_CALLS, PlainStack, DEEP),
  "michael-scott-queue": entry(MichaelScottQueue, OverwritingQueue, [["enqueue", 1], ["enqueue", 2], ["dequeue"]], PlainQueue),
  "lazy-list": entry(LazyList, TrustingList, [["add", 1], ["add", 2], ["remove", 1], ["has", 2]], PlainSet, SPINNING),
  "pair-snapshot": entry(PairSnapshot, ByValueSnapshot, [["readPair"], THERE_AND_BACK], PlainPair),
  multiset: entry(Multiset, EagerMultiset, [["insertPair", "a", "b"], ["has", "a"], ["has", "b"]]),
  seqlock: entry(Seqlock, TornSeqlock, [["write", 1, 1], ["write", 2, 2], ["read"]]),
  "ticket-lock": entry(TicketLock, SharedTicketLock, LOCK_CALLS, PlainLock, SPINNING),
  "test-and-set-lock": entry(TestAndSetLock, TestThenSetLock, LOCK_CALLS, PlainLock, SPINNING),
  "token-ring": {
    check: (overrides) => explore(() => new TokenRing().run(), { maxSchedules: SPINNING, ...overrides }),
    checkTwin: (overrides) => explore(() => new TokenlessRing().run(), { maxSteps: 1000, ...overrides }),
  },
};

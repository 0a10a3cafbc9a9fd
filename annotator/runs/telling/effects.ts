// What a step of a run does, in words.
import { HeapObject, PromiseObject } from "../interpreter/values.js";
import type { Task } from "../interpreter/world.js";
import { type Answer, isMade, OutsidePromise } from "../outside/made.js";
import { type Access, type Chronicle, type Happening, isSameAccess, type Write } from "./chronicle.js";
import type { Phrases } from "./phrases.js";

const MAX_WRITES = 3;

export class Effects {
  private readonly tasksThatRan: ReadonlySet<Task>;

  constructor(
    private readonly chronicle: Chronicle,
    private readonly phrases: Phrases,
    /** What the failing clause or assertion reads. */
    private readonly decisive: readonly Access[],
  ) {
    this.tasksThatRan = new Set(chronicle.episodes.flatMap(({ cause }) => (cause.kind === "task" ? [cause.task] : [])));
  }

  matters(happening: Happening): boolean {
    switch (happening.kind) {
      case "write":
        return this.isWorthTelling(happening);
      case "post":
      case "delete": {
        const { task } = happening;
        return task.kind === "handler" || (task.kind === "timer" && this.tasksThatRan.has(task));
      }
      case "wait": {
        // The IR has awaits of its own: for `then` and its like, and at the end of a method that returns a promise.
        const { procedure, caller } = happening.activation;
        const isMadeUp = /^(the callback|Promise\.\w+) in /.test(procedure.name) && caller !== undefined;
        return !isMadeUp && (happening.at.line !== procedure.at.line || happening.at.column !== procedure.at.column);
      }
      default:
        return this.textOf(happening) !== undefined;
    }
  }

  describe(happenings: readonly Happening[]): string[] {
    // Each call that the step makes has its own last values.
    const starts = happenings.flatMap(({ kind }, index) => (kind === "call" || index === 0 ? [index] : []));
    return starts.flatMap((start, index) => this.describePart(happenings.slice(start, starts[index + 1])));
  }

  private describePart(happenings: readonly Happening[]): string[] {
    const writes = happenings.filter((each) => each.kind === "write");
    const last = writes.filter((write) => write === writes.findLast((each) => isSameAccess(each, write)));
    const shown = last
      .toSorted((first, second) => +this.isDecisive(second) - +this.isDecisive(first))
      .slice(0, MAX_WRITES);
    const wait = happenings.findLast(({ kind }) => kind === "wait");
    const isShown = (each: Happening): boolean =>
      each.kind === "write" ? shown.includes(each) : each.kind !== "wait" || each === wait;
    return [...new Set(happenings.filter(isShown).flatMap((each) => this.textOf(each) ?? []))];
  }

  private isDecisive(write: Write): boolean {
    return this.decisive.some((each) => isSameAccess(each, write));
  }

  /** Not the filling of a local array, and not what the run never looks at again. */
  private isWorthTelling(write: Write): boolean {
    const { writes, reads } = this.chronicle;
    const { place, name, value, isInitial } = write;
    if (this.phrases.state(write, write.value) === undefined) return false;
    if (this.isDecisive(write)) return !isInitial || write === writes.findLast((each) => this.isDecisive(each));
    const isState =
      !(place instanceof HeapObject) || !!place.definition || !!place.variable || /^(this|the locals)\./.test(name);
    const isTelling =
      !(value instanceof HeapObject) || !!value.definition || isMade(value) || value.madeBy === "Timeout";
    return isState && isTelling && !isInitial && reads.some((read) => isSameAccess(read, write));
  }

  private textOf(happening: Happening): string | undefined {
    const { phrases } = this;
    switch (happening.kind) {
      case "write":
        return phrases.state(happening, happening.value);
      case "post":
        return happening.task.handler
          ? `posts ${phrases.task(happening.task)}`
          : `sets a timer at line ${happening.task.at.line}`;
      case "delete":
        return happening.task.handler
          ? `deletes ${phrases.task(happening.task)}`
          : `clears the timer of line ${happening.task.at.line}`;
      case "wait":
        return `waits at line ${happening.at.line}`;
      case "throw":
        return `throws at line ${happening.at.line}`;
      case "call":
        return `calls ${phrases.call(happening.activation)}`;
      case "answer":
        return this.answerText(happening.answer);
      case "end": {
        const { activation, outcome } = happening;
        const isHeld = outcome.value instanceof HeapObject && phrases.names.used.has(outcome.value);
        return activation.caller === undefined && !outcome.threw && isHeld
          ? `gives ${phrases.value(outcome.value)}`
          : undefined;
      }
    }
  }

  /** Only what has been looked at is worth telling. */
  private answerText({ foreign, outcome }: Answer): string | undefined {
    const value = outcome?.value instanceof OutsidePromise ? outcome.value.planned : outcome;
    if (value === undefined || value.threw || value.value === undefined || value.value instanceof PromiseObject)
      return undefined;
    const text = this.phrases.argument(value.value);
    return value.value instanceof HeapObject && !/^[{[]/.test(text) ? undefined : `${foreign.name}() gives ${text}`;
  }
}

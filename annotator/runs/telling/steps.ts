// From a chronicle to the steps that a reader sees: only what bears on the failure.
import type { Location } from "../../ir/location.js";
import type { RunStep } from "../../report/run.js";
import { HeapObject, PromiseObject } from "../interpreter/values.js";
import type { Activation, Task } from "../interpreter/world.js";
import { type Answer, OutsidePromise } from "../outside/made.js";
import type { Access, Cause, Chronicle, Episode, Happening, Write } from "./chronicle.js";
import type { Phrases } from "./phrases.js";

const MAX_WRITES = 3;

export const isSameAccess = (first: Access, second: Access): boolean =>
  first.place === second.place && first.key === second.key;

interface Draft {
  readonly episode: Episode;
  readonly depth: number;
  /** It is the rest of an episode, after outside code has returned. */
  readonly isRest: boolean;
  readonly happenings: Happening[];
}

export class Steps {
  private readonly drafts: Draft[] = [];
  /** The step that tells of each episode. */
  private readonly numbers = new Map<Episode, number>();
  private readonly activities: number[] = [];
  private readonly tasksThatRan: ReadonlySet<Task>;

  constructor(
    private readonly chronicle: Chronicle,
    private readonly phrases: Phrases,
    /** What the failing clause or assertion reads. */
    private readonly decisive: readonly Access[],
  ) {
    const { episodes } = chronicle;
    this.tasksThatRan = new Set(episodes.flatMap(({ cause }) => (cause.kind === "task" ? [cause.task] : [])));
    episodes.forEach((episode, index) => this.add(episode, 0, index === episodes.length - 1));
  }

  list(): RunStep[] {
    return this.drafts.map(({ episode: { cause }, depth, isRest, happenings }, index): RunStep => {
      const origin = this.originOf(cause);
      const own = this.numbers.get(this.drafts[index]!.episode)!;
      const around =
        depth > 0 ? this.drafts.findLastIndex((each, before) => before < index && each.depth < depth) + 1 : undefined;
      const parent = isRest ? own : cause.kind === "answer" ? around : origin;
      const activity = (this.activities[index] = (parent && this.activities[parent - 1]) ?? index + 1);
      const kind = cause.kind === "move" ? "call" : cause.kind === "answer" ? "outside" : "task";
      const text = isRest ? `step ${own} goes on` : this.textOf(cause, origin);
      return { ...placeOf(cause), kind, depth, activity, text, effects: this.effectsOf(happenings) };
    });
  }

  private add(episode: Episode, depth: number, isLast: boolean): void {
    const { cause, contents } = episode;
    const previous = this.drafts.at(-1);
    let draft: Draft = { episode, depth, isRest: false, happenings: [] };
    if (previous && this.carriesOn(previous.episode.cause, cause) && previous.depth === 0) {
      // An awaited helper has returned, and its caller goes on at once.
      this.drafts.pop();
      draft.happenings.push(...previous.happenings);
    }
    const first = draft;
    const number = this.drafts.push(draft);
    this.numbers.set(episode, number);
    for (const each of contents) {
      if (each.kind !== "episode") {
        if (!this.matters(each)) continue;
        if (this.drafts.at(-1) !== draft) this.drafts.push((draft = { episode, depth, isRest: true, happenings: [] }));
        draft.happenings.push(each);
      } else if (each.cause.kind !== "answer" || isNotable(each.cause.answer)) this.add(each, depth + 1, false);
      else
        for (const inner of each.contents)
          if (inner.kind !== "episode" && this.matters(inner)) draft.happenings.push(inner);
    }
    const isQuiet = this.drafts.at(-1) === first && first.happenings.length === 0;
    if (isQuiet && !isLast && isDispensable(cause)) {
      this.drafts.pop();
      this.numbers.delete(episode);
    }
    if (isLast && this.drafts.at(-1)!.depth > 0 && this.chronicle.hasSettled) {
      this.drafts.push({ episode, depth, isRest: true, happenings: [] });
    }
  }

  private carriesOn(before: Cause, after: Cause): boolean {
    if (before.kind !== "resume" || after.kind !== "resume") return false;
    return (
      before.activation.caller === after.activation &&
      !this.chronicle.world.inFlight.has(before.activation) &&
      !this.drafts.at(-1)!.happenings.some(({ kind }) => kind === "wait")
    );
  }

  private matters(happening: Happening): boolean {
    if (happening.kind === "write") {
      if (this.isDecisive(happening))
        return !happening.isInitial || happening === this.chronicle.writes.findLast((each) => this.isDecisive(each));
      const isState =
        !(happening.place instanceof HeapObject) ||
        happening.place.definition ||
        happening.place.variable ||
        /^this\./.test(happening.name);
      return !!isState && !happening.isInitial && this.chronicle.reads.some((read) => isSameAccess(read, happening));
    }
    if (happening.kind === "post" || happening.kind === "delete") {
      const { task } = happening;
      return (
        task.kind === "handler" ||
        (task.kind === "timer" && (this.tasksThatRan.has(task) || this.chronicle.world.tasks.includes(task)))
      );
    }
    return happening.kind !== "wait" || !isContinuation(happening.activation);
  }

  private isDecisive(write: Write): boolean {
    return this.decisive.some((each) => isSameAccess(each, write));
  }

  private effectsOf(happenings: readonly Happening[]): string[] {
    const writes = happenings.filter((each) => each.kind === "write");
    const last = writes.filter((write) => write === writes.findLast((each) => isSameAccess(each, write)));
    const shown = last
      .toSorted((first, second) => +this.isDecisive(second) - +this.isDecisive(first))
      .slice(0, MAX_WRITES);
    const wait = happenings.findLast(({ kind }) => kind === "wait");
    const effects = happenings.flatMap((each): string[] => {
      switch (each.kind) {
        case "write":
          return shown.includes(each) ? [this.phrases.state(each, each.value, each.name)] : [];
        case "post":
          return [
            each.task.handler ? `posts ${this.phrases.task(each.task)}` : `sets a timer at line ${each.task.at.line}`,
          ];
        case "delete":
          return [
            each.task.handler
              ? `deletes ${this.phrases.task(each.task)}`
              : `clears the timer of line ${each.task.at.line}`,
          ];
        case "wait":
          return each === wait ? [`waits at line ${each.at.line}`] : [];
        case "throw":
          return [`throws at line ${each.at.line}`];
      }
    });
    return [...new Set(effects)];
  }

  /** The step in which the task was posted, or the call began. */
  private originOf(cause: Cause): number | undefined {
    const begun = cause.kind === "task" ? cause.task : cause.kind === "resume" ? cause.activation : undefined;
    const episode = begun && this.chronicle.origins.get(begun);
    return episode && (this.numbers.get(episode) ?? this.originOf(episode.cause));
  }

  private textOf(cause: Cause, origin: number | undefined): string {
    const from = origin === undefined ? "" : ` from step ${origin}`;
    switch (cause.kind) {
      case "load":
        return `${cause.topLevel.module.file.replace(/.*[\\/]/, "")} is loaded`;
      case "move":
        return this.phrases.move(cause.move, true);
      case "answer":
        return this.answerText(cause.answer);
      case "resume": {
        const { activation, at, threw } = cause;
        if (isContinuation(activation)) return `the promise callback of line ${at.line}${from} runs`;
        return `${activation.procedure.name.replace(/^[\w$]+\./, "")}${from} resumes${threw ? " with an error" : ""}`;
      }
      case "task": {
        const { task } = cause;
        if (task.kind === "handler") return `${this.phrases.task(task)} runs`;
        if (task.kind === "main") return "the function that it gives to run() starts";
        if (task.promise instanceof OutsidePromise)
          return `the promise of line ${task.at.line}${from} is ${task.promise.planned.threw ? "rejected" : "fulfilled"}`;
        return `the timer${from} fires`;
      }
    }
  }

  private answerText({ text, moves, findsBreach, outcome }: Answer): string {
    const callee = text.includes(" ") ? text : `${text}()`;
    if (findsBreach) return `${callee} is called, and could call back in`;
    if (moves.some(({ how }) => how !== "new"))
      return `${callee} calls back in${outcome?.threw ? ", and then throws" : ""}`;
    if (outcome === undefined || outcome.threw) return `${callee} throws`;
    const { value } = outcome;
    return `${callee} gives ${this.phrases.argument(value instanceof OutsidePromise ? value.planned.value : value)}`;
  }
}

/** A call of outside code that only returns nothing, or a promise of nothing, is not worth a step. */
function isNotable({ moves, findsBreach, outcome }: Answer): boolean {
  if (findsBreach || moves.length > 0 || outcome === undefined || outcome.threw) return true;
  const { value } = outcome;
  return value instanceof OutsidePromise
    ? !value.planned.threw && value.planned.value !== undefined
    : value !== undefined && !(value instanceof PromiseObject);
}

/** Whether a step with no effect can be left out. What waits for a promise has a step of its own. */
function isDispensable(cause: Cause): boolean {
  if (cause.kind !== "task") return cause.kind === "load" || cause.kind === "resume";
  const { kind, promise } = cause.task;
  return kind === "sleep" || (promise instanceof OutsidePromise && !promise.planned.threw);
}

/** The IR spells `then`, `catch`, `finally` and `Promise.all` as async procedures that take no `this`. */
function isContinuation({ procedure }: Activation): boolean {
  return (
    /^(the callback|Promise\.\w+) in /.test(procedure.name) && procedure.parameters.every(({ temporary }) => temporary)
  );
}

function placeOf(cause: Cause): Location {
  switch (cause.kind) {
    case "load":
      return cause.topLevel.at;
    case "move":
      return cause.move.at;
    case "task":
      return cause.task.handler?.procedure.at ?? cause.task.at;
    case "resume":
      return cause.at;
    case "answer":
      return cause.answer.at;
  }
}

/** A use of something that steps share. Two commute unless they have the same resource and one of them writes. */
export interface Access {
  readonly resource: object;
  readonly writes: boolean;
}

export const NO_ACCESSES: readonly Access[] = [];

/** Something that a simulation can do next: a task, a timer's callback, a store operation. */
export interface Action {
  /** The same in every schedule, and cheap: "Server.read". */
  readonly name: string;
  /** Whether it runs none of the program's code, so that no microtask follows and the monitor has nothing to see. */
  readonly silent?: boolean;
  /**
   * For a request or a reply, which nothing can cancel: what it uses, apart from the program's own variables. Any other
   * action may affect, and be affected by, all of the program.
   */
  readonly touches?: readonly Access[];
  /** Whether it comes again and again by itself, as an interval does. */
  readonly repeats?: boolean;
  /** With arguments: "Server.read(Client#1)". It is called only when a failure is reported. */
  describe(): string;
  run(): void;
}

/** The `client` of a step that is no part of a generated call. */
export const NO_CLIENT = -1;

/** An action that has been scheduled. Its source may change the mutable fields while it waits. */
export class Step {
  /** Whether a schedule goes on for its sake once the test has finished. */
  keepAlive = true;
  /** The virtual time that has been reached when it runs. */
  deadline: number | undefined = undefined;
  /** Steps of one queue keep Node's order among themselves, if the test asks for that. */
  queue: "timers" | "immediates" | undefined = undefined;
  /** Once it has run: the index of the first decision made while it ran. */
  firstDecision = 0;
  /** The index, among the schedule's steps, of the one that scheduled it. */
  parent = 0;
  /** Whether it stems from an interval or from a step that keeps nothing alive. */
  background = false;
  /** The `interleave`d objects whose methods it is a part of. */
  inside: readonly Access[] = NO_ACCESSES;
  /** Once it has run: whether it started or cancelled a timer or a task, or looked at the order of other steps. */
  disturbs = false;

  constructor(
    readonly action: Action,
    /** How many steps were scheduled before it. */
    readonly serial: number,
    /** A hash of its ancestry, by which it is recognized in another schedule of the same test. */
    readonly id: number,
    /** What stands in for a thread: the first step that a step schedules stays in its lane, the others open new ones. */
    readonly lane: number,
    /** Which of a scenario's clients it works for. */
    readonly client: number,
  ) {}
}

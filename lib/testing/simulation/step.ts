/** Something that a simulation can do next: a task, a timer's callback, a store operation. */
export interface Action {
  /** The same in every schedule, and cheap: "Server.read". */
  readonly name: string;
  /** Whether it runs none of the program's code, so that no microtask follows and the monitor has nothing to see. */
  readonly silent?: boolean;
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

// Finds what each local, member and argument can hold, by abstract interpretation to a fixpoint. The checker believes
// this in place of TypeScript's types: it is how integers are inferred, and why a cast or an `any` hides nothing.
import type { Variable } from "../ir/expression.js";
import type { Location } from "../ir/location.js";
import {
  type ClassDefinition,
  type Clause,
  type Foreign,
  type Global,
  ITEM,
  type Procedure,
  RESULT,
  type Statement,
  type StatementOf,
} from "../ir/program.js";
import { Budget } from "../support/budget.js";
import { obtain } from "../support/collections.js";
import { InputError } from "../support/input-error.js";
import { type AbstractHeap, REASON } from "./abstract-heap.js";
import { refusedArguments } from "./accepted.js";
import { primitivesOf } from "./declared.js";
import { givenReceiver, isHarmless, spreadMarks } from "./exposure.js";
import { KeptCallbacks } from "./kept-callbacks.js";
import { isThenable } from "./properties.js";
import { controllerSite } from "./signals.js";
import { INTEGER, MINUS_ZERO, NUMBER, type Site, STRING, UNDEFINED, ValueSet } from "./value-set.js";

const MAX_CALL_DEPTH = 200;
/** Chosen so that a step takes about as long here as in the other phases. */
const LOOK_UPS_PER_STEP = 12;

export interface Call {
  readonly self: ValueSet;
  readonly args: readonly ValueSet[];
  /** What any further arguments may be. */
  readonly spread?: ValueSet;
}

export interface Result {
  readonly returned: ValueSet;
  readonly thrown: ValueSet;
}

/** A procedure as called from one place. */
export interface Activation {
  readonly procedure: Procedure;
  readonly inputs: Map<Variable, ValueSet>;
  readonly outputs: Map<keyof Result, ValueSet>;
  round: number;
  running: boolean;
}

/** What is known of the tasks of one handler: the receiver at index 0, and then the arguments. */
export type TaskValueSets = Map<number, ValueSet>;

/** The pseudo-member for the promises that a promise may be resolved with. */
export const FOLLOWED = "$followed";

export const AWAITED: Variable = { name: "the awaited value", temporary: true };

export class Flow {
  readonly variables = new Map<Variable, ValueSet>();
  readonly globals = new Map<Global, ValueSet>();
  readonly tasks = new Map<Procedure, TaskValueSets>();
  /** The handlers that may be posted as persistent, and those that may be posted for one run. */
  readonly persistent = new Set<Procedure>();
  readonly oneShot = new Set<Procedure>();
  readonly timers = new Map<Site, StatementOf<"defer">>();
  /** The handlers that `posted` or `allPosted` is asked about. */
  readonly queried = new Set<Procedure>();
  /** The locals at the head of a loop or before an await, and under AWAITED what it waits for. */
  readonly locals = new Map<Statement, Map<Variable, ValueSet>>();
  /** The procedures that checked code calls or posts, and by statement those that it calls. */
  readonly used = new Set<Procedure>();
  readonly callees = new Map<Statement, Set<Procedure>>();
  /** For each event name, what `emit` passes by position. A computed name is `undefined`. */
  readonly emitted = new Map<string | undefined, Map<number, ValueSet>>();
  readonly callbacks: KeptCallbacks;
  private readonly activations = new Map<Procedure, Map<unknown, Activation>>();
  private readonly results = new Map<Procedure, Map<keyof Result, ValueSet>>();
  private round = 0;
  private depth = 0;
  private stepsSpent = 0;

  constructor(
    readonly abstractHeap: AbstractHeap,
    private readonly interpret: (flow: Flow, activation: Activation) => Result,
    private readonly budget: Budget<Location>,
  ) {
    this.callbacks = new KeptCallbacks(abstractHeap);
  }

  /** Runs `roots` again and again until nothing more is learnt. */
  settle(roots: () => void): void {
    for (let seen = -1; seen !== this.abstractHeap.version;) {
      seen = this.abstractHeap.version;
      this.round += 1;
      roots();
      for (const [handler, valueSets] of this.tasks) {
        const [self = ValueSet.EMPTY, ...args] = valueSets.values();
        this.abstractHeap.escape(this.invoke(handler, this.tasks, { self, args }).thrown);
      }
      spreadMarks(this.abstractHeap);
      this.abstractHeap.aliasing.reconsider();
      for (const site of this.abstractHeap.escaped) {
        for (const name of this.abstractHeap.contentsOf(site))
          this.abstractHeap.escape(this.abstractHeap.storedIn(site, name));
      }
    }
  }

  /** Those that some entry point reaches. */
  get procedures(): Iterable<Procedure> {
    return this.activations.keys();
  }

  valueSetOf(variable: Variable): ValueSet {
    return this.variables.get(variable) ?? ValueSet.EMPTY;
  }

  valueSetAt(statement: Statement, variable: Variable): ValueSet {
    return this.locals.get(statement)?.get(variable) ?? ValueSet.EMPTY;
  }

  note(statement: Statement, locals: Iterable<readonly [Variable, ValueSet]>): void {
    const noted = obtain(this.locals, statement, () => new Map<Variable, ValueSet>());
    for (const [variable, valueSet] of locals) noted.set(variable, valueSet.or(noted.get(variable) ?? ValueSet.EMPTY));
  }

  /** Over all its calls. */
  resultOf(procedure: Procedure, part: keyof Result): ValueSet {
    return this.results.get(procedure)?.get(part) ?? ValueSet.EMPTY;
  }

  /** What the body returns and throws. `context` keeps the calls from different places apart. */
  invoke(procedure: Procedure, context: unknown, call: Call): Result {
    const contexts = obtain(this.activations, procedure, () => new Map<unknown, Activation>());
    const activation = obtain(contexts, context, () => ({
      procedure,
      inputs: new Map<Variable, ValueSet>(),
      outputs: new Map<keyof Result, ValueSet>(),
      round: -1,
      running: false,
    }));
    const before = this.abstractHeap.version;
    this.bind(activation, call);
    if (!activation.running && (activation.round !== this.round || this.abstractHeap.version !== before))
      this.analyse(activation, call);
    return {
      returned: activation.outputs.get("returned") ?? ValueSet.EMPTY,
      thrown: activation.outputs.get("thrown") ?? ValueSet.EMPTY,
    };
  }

  private bind({ procedure, inputs }: Activation, { self, args, spread }: Call): void {
    const { abstractHeap } = this;
    const missing = ValueSet.of(UNDEFINED).or(spread ?? ValueSet.EMPTY);
    if (procedure.self) abstractHeap.widen(inputs, procedure.self, self);
    procedure.parameters.forEach((parameter, index) => abstractHeap.widen(inputs, parameter, args[index] ?? missing));
    if (procedure.rest) {
      const site = abstractHeap.site(procedure, "rest", { form: "array", outside: false, type: procedure.rest.type });
      abstractHeap.store(
        site,
        ITEM,
        ValueSet.union([...args.slice(procedure.parameters.length), spread ?? ValueSet.EMPTY]),
      );
      abstractHeap.widen(inputs, procedure.rest.variable, ValueSet.objects([site]));
    }
    procedure.captures.forEach((variable, index) => {
      abstractHeap.widen(
        inputs,
        variable,
        abstractHeap.member(abstractHeap.functionSite("closure", procedure), `$${index}`),
      );
    });
  }

  private spendOn({ at }: Procedure): void {
    const { steps } = this.abstractHeap;
    this.budget.spend("following its objects", at, 1 + (steps - this.stepsSpent) / LOOK_UPS_PER_STEP);
    this.stepsSpent = steps;
  }

  private analyse(activation: Activation, call: Call): void {
    const { procedure } = activation;
    if (++this.depth > MAX_CALL_DEPTH) {
      const { file, line } = procedure.at;
      throw new InputError(
        `${file}:${line}: calls nest more than ${MAX_CALL_DEPTH} deep at ${procedure.name}, which is the checker's limit.`,
      );
    }
    this.spendOn(procedure);
    activation.running = true;
    activation.round = this.round;
    const result = this.interpret(this, activation);
    this.spendOn(procedure);
    for (const part of ["returned", "thrown"] as const) {
      this.abstractHeap.widen(activation.outputs, part, result[part]);
      this.abstractHeap.widen(
        obtain(this.results, procedure, () => new Map<keyof Result, ValueSet>()),
        part,
        result[part],
      );
    }
    const { pre, ensures, rely, guarantee } = procedure.contract;
    // A recursive call adds to the inputs, and is not analysed by itself.
    const input = (variable: Variable): ValueSet => activation.inputs.get(variable) ?? ValueSet.EMPTY;
    const self = procedure.self ? input(procedure.self) : call.self;
    const args = [...procedure.parameters.map(input), ...call.args.slice(procedure.parameters.length)];
    this.evaluate(pre, [self, ...args], call.spread);
    this.evaluate([...ensures, ...rely, ...guarantee], [self, self, ...args], call.spread);
    activation.running = false;
    this.depth -= 1;
  }

  evaluate(clauses: readonly Clause[], args: readonly ValueSet[], spread?: ValueSet): void {
    for (const { predicate } of clauses)
      this.invoke(predicate, predicate, { self: ValueSet.of(UNDEFINED), args, spread });
  }

  /** As a caller sees it: an async procedure gives a promise, and throws nothing. */
  call(procedure: Procedure, context: unknown, call: Call): Result {
    const result = this.invoke(procedure, context, call);
    if (!procedure.async) return result;
    const promise = this.abstractHeap.promiseSite(procedure);
    this.resolve(promise, result.returned);
    this.abstractHeap.store(promise, REASON, result.thrown);
    return { returned: ValueSet.objects([promise]), thrown: ValueSet.EMPTY };
  }

  construct(definition: ClassDefinition, context: unknown, args: readonly ValueSet[], spread?: ValueSet): Result {
    const self = ValueSet.objects([this.abstractHeap.instanceSite(context, definition)]);
    return { returned: self, thrown: this.invoke(definition.initialiser, context, { self, args, spread }).thrown };
  }

  /** What `await` gives and throws. */
  awaited(value: ValueSet): Result {
    const isPromise = (site: Site): boolean => site.form === "promise" || site.form === "unknown";
    const promises = [...value.sites].filter(isPromise);
    promises.forEach((site) => this.abstractHeap.mark("awaited", site));
    const plain = value.filter(-1, (site) => site.form !== "promise");
    // JavaScript calls the `then` of an object of checked code's as outside code would, in a later task.
    const own = value.filter(0, (site) => isThenable(this.abstractHeap, site));
    this.abstractHeap.escape(own);
    const isForeignThenable = (site: Site): boolean =>
      site.outside && site.type?.member("then").unknown === false && !isPromise(site);
    const foreign =
      !own.isEmpty || [...value.sites].some(isForeignThenable) ? this.abstractHeap.anything : ValueSet.EMPTY;
    return {
      returned: ValueSet.union([plain, foreign, ...promises.map((site) => this.abstractHeap.member(site, RESULT))]),
      thrown: ValueSet.union([foreign, ...promises.map((site) => this.abstractHeap.member(site, REASON))]),
    };
  }

  resolve(promise: Site, value: ValueSet): void {
    const { returned, thrown } = this.awaited(value);
    this.abstractHeap.store(promise, RESULT, returned);
    // One that is resolved with itself rejects with a TypeError.
    this.abstractHeap.store(promise, REASON, value.sites.has(promise) ? thrown.or(this.abstractHeap.anything) : thrown);
    this.abstractHeap.store(
      promise,
      FOLLOWED,
      value.filter(0, ({ form }) => form === "promise"),
    );
  }

  /**
   * A handler is proved for its declared primitive types, not just for the constants that are posted today: what it
   * needs of its arguments belongs in `@pre`. Only that a number is an integer is inferred.
   */
  post(handler: Procedure, self: ValueSet, args: readonly ValueSet[]): void {
    const valueSets = obtain(this.tasks, handler, () => new Map<number, ValueSet>());
    const wasPosted = valueSets.size > 0;
    const types = handler.parameterTypes;
    this.abstractHeap.widen(valueSets, 0, self);
    for (let index = 0; index < Math.max(args.length, types.length, valueSets.size - 1); index++) {
      const given = args[index] ?? ValueSet.of(UNDEFINED);
      const declared = types[index] ? primitivesOf(types[index]!) : ValueSet.EMPTY;
      const absent = wasPosted && !valueSets.has(index + 1) ? ValueSet.of(UNDEFINED) : ValueSet.EMPTY;
      const fractional = given.kinds & NUMBER & ~(INTEGER | MINUS_ZERO) ? 0 : NUMBER & ~INTEGER;
      this.abstractHeap.widen(valueSets, index + 1, ValueSet.union([given, absent, declared.without(fractional)]));
    }
  }

  foreign(foreign: Foreign, { self: receiver, args: listed, spread }: Call): Result {
    const { abstractHeap } = this;
    const args = spread ? [...listed, spread] : listed;
    if (!isHarmless(foreign)) {
      const given = ValueSet.union([givenReceiver(receiver), ...args]);
      abstractHeap.escape(given);
      // Node's own `emit` shows the object to its listeners, and to nobody else.
      if (!(foreign.emits && foreign.library === "node"))
        abstractHeap.escape(receiver.filter(0, (site) => site.class?.extendsForeign === true));
      for (const site of given.sites) abstractHeap.mark("externallyMutable", site);
      foreign.passedAs?.forEach((type, index) => abstractHeap.addExternalView(args[index] ?? ValueSet.EMPTY, type));
    }
    if (foreign.emits) {
      const [event = ValueSet.EMPTY, ...payload] = args;
      for (const name of event.isOnly(STRING) && event.whole === 0 ? [...event.constants].map(String) : [undefined]) {
        const valueSets = obtain(this.emitted, name, () => new Map<number, ValueSet>());
        // A negative position, -1 - n, stands for all from n on.
        abstractHeap.widen(valueSets, -1 - payload.length, ValueSet.of(UNDEFINED));
        payload.forEach((valueSet, index) => abstractHeap.widen(valueSets, index, valueSet));
      }
    }
    const returned = foreign.makesController
      ? ValueSet.objects([controllerSite(abstractHeap, foreign)])
      : abstractHeap.outside(foreign.result, foreign.fresh);
    this.callbacks.noteCall(foreign, receiver, args, returned);
    const refusals = refusedArguments(abstractHeap, foreign, listed, spread);
    const throws = refusals === true || refusals.some(({ isEmpty }) => !isEmpty);
    return {
      returned,
      thrown:
        throws || foreign.announces || (foreign.library && !isHarmless(foreign))
          ? abstractHeap.anything
          : ValueSet.EMPTY,
    };
  }

  /** Whether checked code may run before the foreign call returns. */
  reenters(foreign: Foreign, receiver: ValueSet, args: readonly ValueSet[]): boolean {
    return this.callbacks.reenters(foreign, receiver, args);
  }

  /** What a listener of one of these events may get at a position. `emit` takes anything, whatever the listener says. */
  payload(event: ValueSet, index: number): ValueSet {
    const matching = [...this.emitted].filter(
      ([name]) => name === undefined || !event.isOnly(STRING) || event.admits(name),
    );
    const at = (position: number): boolean => position === index || (position < 0 && -1 - position <= index);
    return ValueSet.union(
      matching.flatMap(([, valueSets]) =>
        [...valueSets].filter(([position]) => at(position)).map(([, valueSet]) => valueSet),
      ),
    );
  }
}

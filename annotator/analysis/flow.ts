// Finds what each local, member and argument can hold, by abstract interpretation to a fixpoint. The checker believes
// this in place of TypeScript's types: it is how integers are inferred, and why a cast or an `any` hides nothing.
import { obtain } from "../collections.js";
import { InputError } from "../input-error.js";
import type { Variable } from "../ir/expression.js";
import { ITEM, RESULT } from "../ir/program.js";
import type { ClassDefinition, Clause, Foreign, Global, Procedure, Statement, StatementOf } from "../ir/program.js";
import type { Location } from "../report/report.js";
import { primitivesOf } from "./declared.js";
import { canHold, givenReceiver, insideOf, isDoor, isHarmless, partsOf, spreadMarks } from "./exposure.js";
import { INTEGER, MINUS_ZERO, NUMBER, Shape, STRING, UNDEFINED, type Site } from "./shape.js";
import { REASON, type World } from "./world.js";

const MAX_CALL_DEPTH = 200;

export class TooIntricate extends InputError {
  constructor({ file, line }: Location, limit: number) {
    super(
      `${file}:${line}: following the objects of the checked files takes more than ${limit} steps, which is the checker's limit. ` +
        `Add the files that no proof depends on to "exclude" in relyloop.config.json.`,
    );
  }
}

export interface Call {
  readonly self: Shape;
  readonly args: readonly Shape[];
  /** What any further arguments may be. */
  readonly spread?: Shape;
}

export interface Result {
  readonly returned: Shape;
  readonly thrown: Shape;
}

/** A procedure as called from one place. */
export interface Activation {
  readonly procedure: Procedure;
  readonly inputs: Map<Variable, Shape>;
  readonly outputs: Map<keyof Result, Shape>;
  round: number;
  running: boolean;
}

/** What is known of the tasks of one handler: the receiver at index 0, and then the arguments. */
export type TaskShapes = Map<number, Shape>;

export const AWAITED: Variable = { name: "the awaited value", temporary: true };

export class Flow {
  readonly variables = new Map<Variable, Shape>();
  readonly globals = new Map<Global, Shape>();
  readonly tasks = new Map<Procedure, TaskShapes>();
  /** The handlers that may be posted as persistent, and those that may be posted for one run. */
  readonly persistent = new Set<Procedure>();
  readonly oneShot = new Set<Procedure>();
  readonly timers = new Map<Site, StatementOf<"defer">>();
  /** The handlers that `posted` or `allPosted` is asked about. */
  readonly queried = new Set<Procedure>();
  /** The locals at the head of a loop or before an await, and under AWAITED what it waits for. */
  readonly locals = new Map<Statement, Map<Variable, Shape>>();
  /** The procedures that checked code calls or posts, and by statement those that it calls. */
  readonly used = new Set<Procedure>();
  readonly callees = new Map<Statement, Set<Procedure>>();
  /** For each event name, what `emit` passes by position. A computed name is `undefined`. */
  readonly emitted = new Map<string | undefined, Map<number, Shape>>();
  /** The packages that have been given callbacks. */
  private readonly holders = new Set<string>();
  private readonly activations = new Map<Procedure, Map<unknown, Activation>>();
  private readonly results = new Map<Procedure, Map<keyof Result, Shape>>();
  private round = 0;
  private depth = 0;

  constructor(
    readonly world: World,
    private readonly interpret: (flow: Flow, activation: Activation) => Result,
    private readonly maxSteps: number,
  ) {}

  /** Runs `roots` again and again until nothing more is learnt. */
  settle(roots: () => void): void {
    for (let seen = -1; seen !== this.world.version;) {
      seen = this.world.version;
      this.round += 1;
      roots();
      for (const [handler, shapes] of this.tasks) {
        const [self = Shape.EMPTY, ...args] = shapes.values();
        this.world.escape(this.invoke(handler, this.tasks, { self, args }).thrown);
      }
      spreadMarks(this.world);
      this.world.admission.reconsider();
      for (const site of this.world.escaped) {
        for (const name of this.world.contentsOf(site)) this.world.escape(this.world.storedIn(site, name));
      }
    }
  }

  shapeOf(variable: Variable): Shape {
    return this.variables.get(variable) ?? Shape.EMPTY;
  }

  shapeAt(statement: Statement, variable: Variable): Shape {
    return this.locals.get(statement)?.get(variable) ?? Shape.EMPTY;
  }

  note(statement: Statement, locals: Iterable<readonly [Variable, Shape]>): void {
    const noted = obtain(this.locals, statement, () => new Map<Variable, Shape>());
    for (const [variable, shape] of locals) noted.set(variable, shape.or(noted.get(variable) ?? Shape.EMPTY));
  }

  /** Over all its calls. */
  resultOf(procedure: Procedure, part: keyof Result): Shape {
    return this.results.get(procedure)?.get(part) ?? Shape.EMPTY;
  }

  /** What the body returns and throws. `context` keeps the calls from different places apart. */
  invoke(procedure: Procedure, context: unknown, call: Call): Result {
    const contexts = obtain(this.activations, procedure, () => new Map<unknown, Activation>());
    const activation = obtain(contexts, context, () => ({
      procedure,
      inputs: new Map<Variable, Shape>(),
      outputs: new Map<keyof Result, Shape>(),
      round: -1,
      running: false,
    }));
    const before = this.world.version;
    this.bind(activation, call);
    if (!activation.running && (activation.round !== this.round || this.world.version !== before))
      this.analyse(activation, call);
    return {
      returned: activation.outputs.get("returned") ?? Shape.EMPTY,
      thrown: activation.outputs.get("thrown") ?? Shape.EMPTY,
    };
  }

  private bind({ procedure, inputs }: Activation, { self, args, spread }: Call): void {
    const { world } = this;
    const missing = Shape.of(UNDEFINED).or(spread ?? Shape.EMPTY);
    if (procedure.self) world.widen(inputs, procedure.self, self);
    procedure.parameters.forEach((parameter, index) => world.widen(inputs, parameter, args[index] ?? missing));
    if (procedure.rest) {
      const site = world.site(procedure, "rest", { form: "array", outside: false, type: procedure.rest.type });
      world.store(site, ITEM, Shape.union([...args.slice(procedure.parameters.length), spread ?? Shape.EMPTY]));
      world.widen(inputs, procedure.rest.variable, Shape.objects([site]));
    }
    procedure.captures.forEach((variable, index) => {
      world.widen(inputs, variable, world.member(world.functionSite("closure", procedure), `$${index}`));
    });
  }

  private analyse(activation: Activation, call: Call): void {
    const { procedure } = activation;
    if (++this.depth > MAX_CALL_DEPTH) {
      const { file, line } = procedure.at;
      throw new InputError(
        `${file}:${line}: calls nest more than ${MAX_CALL_DEPTH} deep at ${procedure.name}, which is the checker's limit.`,
      );
    }
    if (this.world.steps > this.maxSteps) throw new TooIntricate(procedure.at, this.maxSteps);
    activation.running = true;
    activation.round = this.round;
    const result = this.interpret(this, activation);
    for (const part of ["returned", "thrown"] as const) {
      this.world.widen(activation.outputs, part, result[part]);
      this.world.widen(
        obtain(this.results, procedure, () => new Map<keyof Result, Shape>()),
        part,
        result[part],
      );
    }
    const { pre, ensures, rely, guarantee } = procedure.contract;
    // A recursive call adds to the inputs, and is not analysed by itself.
    const input = (variable: Variable): Shape => activation.inputs.get(variable) ?? Shape.EMPTY;
    const self = procedure.self ? input(procedure.self) : call.self;
    const args = [...procedure.parameters.map(input), ...call.args.slice(procedure.parameters.length)];
    this.evaluate(pre, [self, ...args], call.spread);
    this.evaluate([...ensures, ...rely, ...guarantee], [self, self, ...args], call.spread);
    activation.running = false;
    this.depth -= 1;
  }

  evaluate(clauses: readonly Clause[], args: readonly Shape[], spread?: Shape): void {
    for (const { predicate } of clauses) this.invoke(predicate, predicate, { self: Shape.of(UNDEFINED), args, spread });
  }

  /** As a caller sees it: an async procedure gives a promise, and throws nothing. */
  call(procedure: Procedure, context: unknown, call: Call): Result {
    const result = this.invoke(procedure, context, call);
    if (!procedure.async) return result;
    const promise = this.world.promiseSite(procedure);
    this.resolve(promise, result.returned);
    this.world.store(promise, REASON, result.thrown);
    return { returned: Shape.objects([promise]), thrown: Shape.EMPTY };
  }

  construct(definition: ClassDefinition, context: unknown, args: readonly Shape[], spread?: Shape): Result {
    const self = Shape.objects([this.world.instanceSite(context, definition)]);
    return { returned: self, thrown: this.invoke(definition.initialiser, context, { self, args, spread }).thrown };
  }

  /** What `await` gives and throws. */
  awaited(value: Shape): Result {
    const isPromise = (site: Site): boolean => site.form === "promise" || site.form === "unknown";
    const promises = [...value.sites].filter(isPromise);
    promises.forEach((site) => this.world.mark("awaited", site));
    const plain = value.filter(-1, (site) => site.form !== "promise");
    const isThenable = [...value.sites].some(
      (site) => site.outside && site.type?.member("then").unknown === false && !isPromise(site),
    );
    const foreign = isThenable ? this.world.anything : Shape.EMPTY;
    return {
      returned: Shape.union([plain, foreign, ...promises.map((site) => this.world.member(site, RESULT))]),
      thrown: Shape.union([foreign, ...promises.map((site) => this.world.member(site, REASON))]),
    };
  }

  resolve(promise: Site, value: Shape): void {
    const { returned, thrown } = this.awaited(value);
    this.world.store(promise, RESULT, returned);
    this.world.store(promise, REASON, thrown);
  }

  /**
   * A handler is proved for its declared primitive types, not just for the constants that are posted today: what it
   * needs of its arguments belongs in `@pre`. Only that a number is an integer is inferred.
   */
  post(handler: Procedure, self: Shape, args: readonly Shape[]): void {
    const shapes = obtain(this.tasks, handler, () => new Map<number, Shape>());
    const wasPosted = shapes.size > 0;
    const types = handler.parameterTypes();
    this.world.widen(shapes, 0, self);
    for (let index = 0; index < Math.max(args.length, types.length, shapes.size - 1); index++) {
      const given = args[index] ?? Shape.of(UNDEFINED);
      const declared = types[index] ? primitivesOf(types[index]!) : Shape.EMPTY;
      const absent = wasPosted && !shapes.has(index + 1) ? Shape.of(UNDEFINED) : Shape.EMPTY;
      const fractional = given.kinds & NUMBER & ~(INTEGER | MINUS_ZERO) ? 0 : NUMBER & ~INTEGER;
      this.world.widen(shapes, index + 1, Shape.union([given, absent, declared.without(fractional)]));
    }
  }

  foreign(foreign: Foreign, receiver: Shape, args: readonly Shape[]): Result {
    const { world } = this;
    if (!isHarmless(foreign)) {
      const given = Shape.union([givenReceiver(receiver), ...args]);
      world.escape(given);
      world.escape(receiver.filter(0, (site) => site.class?.extendsForeign === true));
      for (const site of given.sites) world.mark("scrambled", site);
      foreign.passedAs?.().forEach((type, index) => world.lend(args[index] ?? Shape.EMPTY, type));
    }
    if (foreign.emits) {
      const [event = Shape.EMPTY, ...payload] = args;
      for (const name of event.isOnly(STRING) && event.whole === 0 ? [...event.constants].map(String) : [undefined]) {
        const shapes = obtain(this.emitted, name, () => new Map<number, Shape>());
        // A negative position, -1 - n, stands for all from n on.
        world.widen(shapes, -1 - payload.length, Shape.of(UNDEFINED));
        payload.forEach((shape, index) => world.widen(shapes, index, shape));
      }
    }
    const returned = world.outside(foreign.result(), foreign.fresh);
    if (!isHarmless(foreign) && foreign.effect !== "deferring")
      this.noteHolders(foreign, receiver, Shape.union(args), returned);
    return { returned, thrown: foreign.throws ? world.anything : Shape.EMPTY };
  }

  /** A call may connect the objects that it sees, as `pipe` does, so that using one runs the callbacks of another. */
  private noteHolders({ library }: Foreign, receiver: Shape, given: Shape, returned: Shape): void {
    const { world } = this;
    const hold = (sites: Iterable<Site>): void => {
      for (const site of sites) if (canHold(site)) world.mark("holder", site);
    };
    if ([...returned.sites].some((site) => world.is("holder", site)))
      hold([...given.sites].flatMap((site) => [site, ...partsOf(world, site)]));
    if (![...given.sites].some((site) => world.is("door", site))) return;
    hold([...receiver.sites, ...returned.sites]);
    if (library !== undefined) world.learn(this.holders, library);
  }

  private hasDoor(given: Shape): boolean {
    return [...given.sites, ...insideOf(this.world, given)].some(
      (site) => isDoor(site) || this.world.is("holder", site),
    );
  }

  /** Whether checked code may run before the foreign call returns. */
  reenters(foreign: Foreign, receiver: Shape, args: readonly Shape[]): boolean {
    if (foreign.effect !== "unknown") return foreign.effect === "reentrant";
    return (
      this.hasDoor(Shape.union([receiver, ...args])) ||
      (foreign.library !== undefined && this.holders.has(foreign.library))
    );
  }

  /** What a listener of one of these events may get at a position. `emit` takes anything, whatever the listener says. */
  payload(event: Shape, index: number): Shape {
    const matching = [...this.emitted].filter(
      ([name]) => name === undefined || !event.isOnly(STRING) || event.admits(name),
    );
    const at = (position: number): boolean => position === index || (position < 0 && -1 - position <= index);
    return Shape.union(
      matching.flatMap(([, shapes]) => [...shapes].filter(([position]) => at(position)).map(([, shape]) => shape)),
    );
  }
}

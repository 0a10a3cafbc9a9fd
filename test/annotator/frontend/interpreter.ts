// Runs the IR on real JavaScript values, so that a translation can be held against Node. It knows the sequential part:
// a promise is a real one, but there are no tasks and no timers.
import { findMember } from "#annotator/ir/walk";

const UNARY = {
  "!": (a) => !a,
  negate: (a) => -a,
  "~": (a) => ~a,
  typeof: (a) => typeof a,
  isNullish: (a) => a === undefined || a === null,
  toNumber: Number,
  toString: String,
  ...Object.fromEntries(["isInteger", "isSafeInteger", "isFinite", "isNaN"].map((name) => [name, Number[name]])),
  ...Object.fromEntries(["abs", "floor", "ceil", "round", "trunc", "sign"].map((name) => [name, Math[name]])),
};

const BINARY = {
  ...Object.fromEntries(
    "+ - * / % ** & | ^ << >> >>> === == < <="
      .split(" ")
      .map((operator) => [operator, new Function("a", "b", `return a ${operator} b`)]),
  ),
  sameValue: Object.is,
  sameValueZero: (a, b) => [a].includes(b),
  min: Math.min,
  max: Math.max,
};

class Break {
  constructor(readonly label) {}
}

/** The interpreter's own complaint, which the program can't catch. */
export class Stuck extends Error {}

export class Interpreter {
  readonly globals = new Map();
  private readonly prototypes = new Map();

  /** `foreign` has the foreign functions, by the text that calls them. */
  constructor(private readonly foreign: Record<string, (...args) => unknown>) {}

  call(procedure, self, args, captures = []) {
    const locals = new Map([[procedure.result, undefined]]);
    if (procedure.self) locals.set(procedure.self, self);
    procedure.parameters.forEach((each, i) => locals.set(each, args[i]));
    procedure.captures.forEach((each, i) => locals.set(each, captures[i]));
    if (procedure.rest) locals.set(procedure.rest.variable, args.slice(procedure.parameters.length));
    const steps = this.block(procedure.body, locals);
    const result = () => locals.get(procedure.result);
    if (!procedure.async) {
      if (!steps.next().done) throw new Stuck(`${procedure.name} awaits, but is not async`);
      return result();
    }
    return (async () => {
      for (let step = steps.next(); !step.done;) {
        step = await Promise.resolve(step.value).then(
          (value) => steps.next(value),
          (error) => steps.throw(error),
        );
      }
      return result();
    })();
  }

  private function(procedure, captures = []) {
    const call = this.call.bind(this);
    return function (...args) {
      return call(procedure, this, args, captures);
    };
  }

  private prototypeOf(definition) {
    if (!this.prototypes.has(definition)) {
      const prototype = Object.create(definition.base ? this.prototypeOf(definition.base) : Object.prototype);
      for (const name of definition.members.keys()) {
        const { method, getter, setter } = findMember(definition, name);
        if (method) prototype[name] = this.function(method);
        else if (getter || setter)
          Object.defineProperty(prototype, name, {
            get: getter && this.function(getter),
            set: setter && this.function(setter),
          });
      }
      this.prototypes.set(definition, prototype);
    }
    return this.prototypes.get(definition);
  }

  private evaluate(expression, locals) {
    const of = (inner) => this.evaluate(inner, locals);
    switch (expression.kind) {
      case "constant":
        return expression.value;
      case "variable":
        if (!locals.has(expression.variable))
          throw new Stuck(`${expression.variable.name} is read before it is assigned`);
        return locals.get(expression.variable);
      case "unary":
        return UNARY[expression.operator](of(expression.operand));
      case "binary":
        return BINARY[expression.operator](of(expression.left), of(expression.right));
      default:
        return of(expression.test) ? of(expression.yes) : of(expression.no);
    }
  }

  private *block(block, locals) {
    for (const statement of block) {
      const value = yield* this.control(statement, locals);
      if (statement.target) locals.set(statement.target, value);
    }
  }

  private *control(s, locals) {
    switch (s.kind) {
      case "if":
        return yield* this.block(this.evaluate(s.test, locals) ? s.yes : s.no, locals);
      case "block":
      case "try":
        try {
          return yield* this.block(s.body, locals);
        } catch (error) {
          if (error instanceof Break && error.label === s.label) return;
          if (s.kind === "block" || error instanceof Break || error instanceof Stuck) throw error;
          return yield* this.block(s.handler, locals.set(s.error, error));
        }
      case "break":
        throw new Break(s.label);
      case "loop":
        for (;;) yield* this.block(s.body, locals);
      case "each":
        return yield* this.each(s, locals);
      case "await":
        return yield this.evaluate(s.value, locals);
      default: {
        const value = this.effect(s, locals);
        return s.awaited ? yield value : value;
      }
    }
  }

  private *each(s, locals) {
    const subject = this.evaluate(s.subject, locals);
    const [outer, yielded, limit] = [locals.get("yielded"), [], s.mode === "callback" ? subject.length : Infinity];
    locals.set("yielded", yielded);
    let index = 0;
    try {
      for (const element of s.mode === "copy" ? [...subject] : subject) {
        if (index >= limit) break;
        s.bindings.forEach((binding, i) => locals.set(binding, s.over === "map" ? element[i] : element));
        yield* this.block(s.body, locals.set(s.index, index++));
      }
    } finally {
      locals.set("yielded", outer);
    }
    if (s.collect) locals.set(s.collect.target, yielded);
  }

  private effect(s, locals) {
    const of = (expression) => expression && this.evaluate(expression, locals);
    const args = () => [...s.args.map(of), ...(of(s.spread) ?? [])];
    const inRange = () => {
      const [start, count] = [of(s.start), of(s.count)];
      const fits = [start, count].every((n) => Number.isInteger(n) && n >= 0) && start + count <= of(s.subject).length;
      if (!fits) throw new Stuck(`${s.kind}(${start}, ${count}) is not clamped`);
      return [start, count];
    };
    switch (s.kind) {
      case "assign":
        return of(s.value);
      case "load":
        return this.globals.get(s.global);
      case "store":
        return this.globals.set(s.global, of(s.value));
      case "get":
        return of(s.object)[of(s.key)];
      case "set":
        if (!s.define) return (of(s.object)[of(s.key)] = of(s.value));
        return Object.defineProperty(of(s.object), of(s.key), {
          value: of(s.value),
          writable: true,
          enumerable: !String(of(s.key)).startsWith("#"),
          configurable: true,
        });
      case "delete":
        return delete of(s.object)[of(s.key)];
      case "in":
        return of(s.key) in of(s.object);
      case "copy":
        return Object.assign(of(s.object), of(s.source));
      case "allocate":
        if (s.form === "map" || s.form === "set") return s.form === "map" ? new Map() : new Set();
        return s.form === "array"
          ? s.items.map(of)
          : Object.fromEntries(s.fields.map(([name, value]) => [name, of(value)]));
      case "is":
        if (s.of.members) return Object.prototype.isPrototypeOf.call(this.prototypeOf(s.of), of(s.value));
        return (
          of(s.value) instanceof
          ({ array: Array, map: Map, set: Set, promise: Promise }[s.of] ?? globalThis[s.of.foreign])
        );
      case "convert":
      case "loopInvariant":
        return;
      case "yield":
        return locals.get("yielded").push(of(s.value));
      case "throw":
        throw of(s.value);
      case "splice":
        return of(s.subject).splice(...inRange(), ...s.items.map(of));
      case "slice":
        return of(s.subject).slice(inRange()[0], of(s.start) + of(s.count));
      case "has":
        return of(s.subject).has(of(s.key));
      case "lookup":
        return of(s.subject).get(of(s.key));
      case "insert":
        return s.value ? of(s.subject).set(of(s.key), of(s.value)) : of(s.subject).add(of(s.key));
      case "erase":
        return of(s.subject).delete(of(s.key));
      case "clear":
        return of(s.subject).clear();
      case "closure":
        return this.function(s.procedure, s.captures.map(of));
      case "new": {
        const object = Object.create(this.prototypeOf(s.class));
        this.call(s.class.initialiser, object, args());
        return object;
      }
      case "promise":
        return new Promise((resolve, reject) => locals.set(s.resolve, resolve).set(s.reject, reject));
      case "call":
        return this.invoke(s.callee, of(s.receiver), args(), of(s.callee.value));
      case "check":
      case "assume":
        if (!of(s.test)) throw new Stuck(`the ${s.kind} on line ${s.at.line} is false`);
        return;
      case "havoc":
        // A choice between ways to run: the first is the usual one.
        if (s.target.name === "") return void locals.set(s.target, false);
        throw new Stuck(`line ${s.at.line} is not deterministic`);
      default:
        throw new Stuck(`${s.kind} on line ${s.at.line}: ${s.message ?? "not deterministic"}`);
    }
  }

  private invoke(callee, receiver, args, value) {
    if (callee.kind === "procedure") return this.call(callee.procedure, receiver, args);
    if (callee.kind === "method") return receiver[callee.name](...args);
    if (callee.kind === "value") return Reflect.apply(value, receiver, args);
    const { name } = callee.foreign;
    if (name === "an early read") return undefined;
    const known = this.foreign[name] ?? name.split(".").reduce((holder, part) => holder?.[part], globalThis);
    if (!known) throw new Stuck(`${name} is unknown`);
    return known(...args);
  }
}

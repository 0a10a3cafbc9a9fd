// A legacy decorator sees the prototype and never an object. So a method that needs something done for each object, as
// a handler needs binding, becomes a getter that does it at the first read.
import { refusals, type Method } from "../loop/binding.js";
import type { DecoratedMethod } from "./both-kinds.js";
import { contracts } from "./contract.js";
import { hasMetadata } from "./metadata.js";
import { linkHidden, wrap } from "./wrapper.js";

type Name = string | symbol;
type Initializer = Parameters<DecoratedMethod["forEachObject"]>[0];

/** What our decorators have said of one method. */
interface Said {
  /** More than one if another library's decorator stands between ours. */
  readonly wrappers: Set<Method>;
  readonly initializers: Initializer[];
}

const saidByHolder = new WeakMap<object, Map<Name, Said>>();

function saidOf(holder: object, name: Name): Said {
  const byName = saidByHolder.get(holder) ?? new Map<Name, Said>();
  saidByHolder.set(holder, byName);
  if (!byName.has(name)) byName.set(name, { wrappers: new Set(), initializers: [] });
  return byName.get(name)!;
}

/** Takes the arguments of a legacy decorator, and gives the descriptor that it must return. */
export function legacyMethod(
  holder: object,
  name: Name,
  given: PropertyDescriptor,
): { method: DecoratedMethod; descriptor: PropertyDescriptor } {
  const wrapper = wrap(given.value as Method, name);
  const said = saidOf(holder, name);
  said.wrappers.add(wrapper);
  const method: DecoratedMethod = {
    wrapper,
    contract: contracts.get(wrapper)!,
    isPrivate: false,
    isStatic: typeof holder === "function",
    forEachObject: (initialize) => void said.initializers.push(initialize),
  };
  return { method, descriptor: twoFacedDescriptor(holder, name, { ...given, value: wrapper }, said) };
}

/**
 * Decorators further up expect a descriptor whose `value` they can read and replace. `Object.defineProperty`, which comes
 * last, first asks whether it has one. Only that question is answered as a getter's descriptor would answer it.
 */
function twoFacedDescriptor(holder: object, name: Name, plain: PropertyDescriptor, said: Said): PropertyDescriptor {
  let final: PropertyDescriptor | undefined;
  return new Proxy(plain, {
    has(_, field): boolean {
      final = said.initializers.length > 0 ? lazyDescriptor(holder, name, plain, said) : plain;
      return field in final;
    },
    get: (_, field): unknown => Reflect.get(field === "get" || field === "set" ? (final ?? plain) : plain, field),
  });
}

function lazyDescriptor(holder: object, name: Name, plain: PropertyDescriptor, said: Said): PropertyDescriptor {
  const method = plain.value as Method;
  if (hasMetadata(method)) {
    // NestJS looks for routes and jobs among methods and skips getters, so this one would be lost without a word.
    refusals.set(
      method,
      'it also has a framework\'s decorator, and under "experimentalDecorators" only one of the two can work. ' +
        "Move its body to a @handler method of its own.",
    );
    return plain;
  }
  let linked = false;

  function get(this: object): unknown {
    const object = typeof holder === "function" ? holder : this;
    const isPrototype = typeof object !== "function" && Object.hasOwn(object, "constructor");
    if (isPrototype || isOverridden(object, name, get)) return method;
    if (!linked) for (const wrapper of said.wrappers) if (wrapper !== method) linkHidden(wrapper, method, name);
    linked = true;
    if (!Object.isExtensible(object)) {
      throw new TypeError(`Under "experimentalDecorators", read ${String(name)} once before its object is frozen.`);
    }
    for (const initialize of said.initializers) initialize(object, method);
    return Reflect.getOwnPropertyDescriptor(object, name)?.value ?? method;
  }

  function set(this: object, value: unknown): void {
    Object.defineProperty(this, name, { value, writable: true, configurable: true });
  }

  return { get, set, configurable: true, enumerable: false };
}

/** Whether `getter` was reached through `super`. */
function isOverridden(object: object, name: Name, getter: unknown): boolean {
  for (let holder: object | null = object; holder !== null; holder = Reflect.getPrototypeOf(holder)) {
    const descriptor = Reflect.getOwnPropertyDescriptor(holder, name);
    if (descriptor !== undefined) return descriptor.get !== getter;
  }
  return true;
}

// The pending set: `post`, `del` and the queries.
import { RECEIVER } from "../../flow/abstract-heap.js";
import { type Site, ValueSet } from "../../flow/value-set.js";
import type { Procedure, StatementOf } from "../../ir/program.js";
import { and, apply, equal, FALSE, int, is, ite, less, not, or, TRUE, unwrap, wrap } from "../../smt/build.js";
import { Fn, type Term } from "../../smt/term.js";
import { holds } from "../execute/contracts.js";
import type { Machine } from "../execute/machine.js";
import { Memo } from "../heap/memo.js";
import { heapFor, identityOf, type Part, partsOf, selectTerm, stored } from "../heap/regions.js";
import { setMember } from "../objects/collections.js";
import { keyOf } from "../values/operators.js";
import { booleanValue, naturalValue, SITE, siteTerm, type Value } from "../values/value.js";

const binderOfHandler = new Memo<Procedure, Fn>();

const RECEIVER_OF = new Fn("receiver", "Int");
const binders = new WeakSet<Fn>();

/** `object.handler`, which is the same function each time. Such identities are negative, so they are never new. */
export function bound(machine: Machine, handler: Procedure, object: Value): Value {
  const site = machine.flow.abstractHeap.functionSite("bound", handler);
  const binder = binderOfHandler.get(machine.layout, handler, () => {
    const fn = new Fn(handler.name, "Int");
    fn.axioms.push((made) =>
      and(less(made, int(0)), equal(apply(SITE, made), siteTerm(site)), equal(apply(RECEIVER_OF, made), made.args[0]!)),
    );
    binders.add(fn);
    return fn;
  });
  if (!machine.isPredicate) machine.publish(object);
  return {
    term: wrap("object", apply(binder, identityOf(object))),
    valueSet: ValueSet.objects([site]),
    past: object.past === "self" ? "self" : undefined,
  };
}

export function receiverOf(machine: Machine, { site, value }: Part): Value {
  const unbind = (term: Term): Term => {
    if (term.operator === "ite") return ite(term.args[0]!, unbind(term.args[1]!), unbind(term.args[2]!));
    return term.fn && binders.has(term.fn) ? term.args[0]! : apply(RECEIVER_OF, term);
  };
  return stored(
    machine,
    wrap("object", unbind(unwrap("object", value.term))),
    machine.flow.abstractHeap.member(site, RECEIVER),
  );
}

/** The handlers that a value may be. Anything else is reported. */
export function handlerParts(machine: Machine, handler: Value): Part[] {
  const parts = partsOf(handler, (site: Site) => (site.form === "bound" ? site : undefined));
  if (handler.valueSet.kinds !== 0 || parts.length < handler.valueSet.sites.size) {
    const isOther = not(or(...parts.map(({ test }) => test)));
    machine.unsupported(
      "this is not known to be a @handler method of the checked files",
      "name the handler here, as in `this.write`, and mark it @handler",
      isOther,
    );
  }
  return parts;
}

/** A task's keys in its handler's tables. If it has more arguments than any that is posted, it `fits` only if those are undefined. */
function taskOf(machine: Machine, part: Part, args: readonly Value[]): { keys: Term[]; fits: Term } {
  const { valueSets } = machine.layout.handler(part.site.procedure!).pending;
  const keys = valueSets.map((_, index) => (args[index] ? keyOf(args[index]).term : wrap("undefined")));
  return {
    keys: [identityOf(receiverOf(machine, part)), ...keys],
    fits: and(...args.slice(valueSets.length).map(({ term }) => is("undefined", term))),
  };
}

export function addTask(machine: Machine, handler: Procedure, keys: readonly Term[]): void {
  const { pending, posted, placed } = machine.layout.handler(handler);
  setMember(machine, pending, keys, true);
  if (machine.flow.queried.has(handler)) setMember(machine, posted, keys, true);
  machine.write(placed, keys, TRUE);
  machine.notePost(handler, keys);
}

export function removeTask(machine: Machine, handler: Procedure, keys: readonly Term[]): Term {
  const { pending, posted } = machine.layout.handler(handler);
  if (machine.flow.queried.has(handler)) setMember(machine, posted, keys, false);
  return setMember(machine, pending, keys, false);
}

export function runTaskStatement(
  machine: Machine,
  statement: StatementOf<"post" | "del" | "pending" | "posted" | "count">,
): Value | void {
  const { layout, transition } = machine;
  const parts = handlerParts(machine, machine.evaluate(statement.handler));
  if (statement.kind === "count") {
    const count = selectTerm(parts, int(0), (part) => {
      const handler = part.site.procedure!;
      if (statement.of === "inFlight" && !handler.async)
        machine.refuse(
          `inFlight counts the calls of an async handler, and ${handler.name} is not async`,
          "use `pending` or `allPending`",
        );
      const tables = layout.handler(handler);
      return heapFor(machine, part.value).read(
        statement.of === "inFlight" ? tables.inFlight : tables[statement.of].size,
        identityOf(receiverOf(machine, part)),
      );
    });
    return naturalValue(count);
  }
  const { kind } = statement;
  const args = statement.args.map((arg) => machine.evaluate(arg));
  if (kind === "pending" || kind === "posted") {
    const found = selectTerm(parts, FALSE, (part) => {
      const { keys, fits } = taskOf(machine, part, args);
      return and(fits, heapFor(machine, part.value).read(layout.handler(part.site.procedure!)[kind].has, ...keys));
    });
    return booleanValue(found);
  }
  const change = (part: Part): Value | void => {
    const handler = part.site.procedure!;
    const { keys, fits } = taskOf(machine, part, args);
    if (kind === "del") {
      transition.deletes.add(handler);
      return machine.cases([
        [fits, () => booleanValue(removeTask(machine, handler, keys))],
        [not(fits), () => booleanValue(FALSE)],
      ]);
    }
    args.forEach((arg) => machine.publish(arg, keys[0]));
    addTask(machine, handler, keys);
    for (const clause of machine.isPredicate ? [] : handler.contract.pre) {
      const term = holds(machine.execution, clause, [wrap("object", keys[0]), ...keys.slice(1)], machine.state.heap);
      transition.conditions.push({ term, at: machine.at, needed: machine.guard });
    }
  };
  return machine.cases(parts.map((part) => [part.test, () => change(part)]));
}

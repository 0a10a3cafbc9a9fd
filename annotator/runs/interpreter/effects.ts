// The statements about collections, objects and tasks. None of them can suspend, and each returns what its target gets.
import type { Expression } from "../../ir/expression.js";
import type { Statement } from "../../ir/program.js";
import { arrayAt, entriesOf, getProperty, hasProperty, ownKeys, setProperty, wroteContents } from "./objects.js";
import { countInFlight, disarm, findTask, listen, post, rearm, startTimer, tasksOf, unlisten } from "./tasks.js";
import { Abandoned, ArrayObject, Closure, Collection, HeapObject, keyOf, typeError, type Value } from "./values.js";
import type { World } from "./world.js";

/** Evaluates expressions in the running call. */
export interface Operands {
  value(expression: Expression): Value;
  values(expressions: readonly Expression[]): Value[];
}

export const nameOf = (expression: Expression): string =>
  expression.kind === "variable" ? expression.variable.name : "";

export function onCollection(
  world: World,
  operands: Operands,
  statement: Extract<Statement, { subject: Expression }>,
): Value {
  const { at } = statement;
  const subject = operands.value(statement.subject);
  switch (statement.kind) {
    case "has":
      return entriesOf(world, subject, at).has(operands.value(statement.key));
    case "lookup":
      return entriesOf(world, subject, at).get(operands.value(statement.key));
    case "slice": {
      const [start, count] = operands.values([statement.start, statement.count]) as [number, number];
      return new ArrayObject(arrayAt(world, subject, at).items.slice(start, start + count));
    }
    case "splice": {
      const [start, count] = operands.values([statement.start, statement.count]) as [number, number];
      const { items } = arrayAt(world, subject, at);
      if (count === 0 && statement.items.length === 0) return undefined;
      items.splice(start, count, ...operands.values(statement.items));
      break;
    }
    case "permute":
      // The IR does not say in which order.
      if (arrayAt(world, subject, at).items.length > 1) throw new Abandoned("an array is reordered");
      return undefined;
    case "insert":
      entriesOf(world, subject, at).set(
        operands.value(statement.key),
        operands.value(statement.value ?? statement.key),
      );
      break;
    case "erase":
      entriesOf(world, subject, at).delete(operands.value(statement.key));
      break;
    case "clear":
      entriesOf(world, subject, at).clear();
      break;
    default:
      throw new Abandoned(`a statement of the kind ${statement.kind}`);
  }
  return void wroteContents(world, subject as ArrayObject | Collection, nameOf(statement.subject), at);
}

export function onObjectOrTask(world: World, operands: Operands, statement: Statement): Value {
  const { at } = statement;
  switch (statement.kind) {
    case "allocate": {
      const { form, fields, items } = statement;
      if (form === "array") return new ArrayObject(operands.values(items));
      const object = form === "map" || form === "set" ? new Collection(form) : new HeapObject();
      if (object instanceof Collection) object.isStore = !!statement.type?.isStore;
      if (form === "cell") object.variable = statement.target.name;
      for (const [name, value] of fields) object.fields.set(name, operands.value(value));
      return object;
    }
    case "accessor": {
      const object = operands.value(statement.object);
      if (!(object instanceof HeapObject)) throw typeError(at);
      object.fields.delete(statement.name);
      return void (object.accessors ??= new Map()).set(statement.name, statement);
    }
    case "in":
      return hasProperty(operands.value(statement.object), keyOf(operands.value(statement.key)), at);
    case "delete": {
      const [object, key] = [operands.value(statement.object), keyOf(operands.value(statement.key))];
      if (!(object instanceof HeapObject) || object.isFrozen) throw typeError(at);
      object.fields.delete(key);
      return void world.wrote(object, key, nameOf(statement.object), undefined, at);
    }
    case "copy": {
      const [object, source] = [operands.value(statement.object), operands.value(statement.source)];
      const place = { at, name: nameOf(statement.object) };
      world.outside.reveal(source);
      for (const key of ownKeys(source)) setProperty(world, object, key, getProperty(world, source, key, at), place);
      return undefined;
    }
    case "freeze": {
      const object = operands.value(statement.value);
      if (object instanceof HeapObject) object.isFrozen = true;
      return undefined;
    }
    case "post": {
      const { handler, args, persistent } = statement;
      return void post(world, operands.value(handler), operands.values(args), !!operands.value(persistent), at);
    }
    case "del":
    case "pending":
    case "posted": {
      const handler = operands.value(statement.handler);
      const task = findTask(world, handler, operands.values(statement.args), at);
      if (statement.kind === "pending" && statement.args.length === 0)
        world.observer?.counted({ of: "pending", handler: handler as Closure, value: task !== undefined });
      if (task === undefined) return false;
      return statement.kind === "del" ? world.cancel(task) : statement.kind === "pending" || world.posted.has(task);
    }
    case "count": {
      const handler = operands.value(statement.handler);
      if (statement.of !== "inFlight") return tasksOf(world, handler, statement.of).length;
      const value = countInFlight(world, handler, at);
      world.observer?.counted({ of: "inFlight", handler: handler as Closure, value });
      return value;
    }
    case "defer": {
      const { procedure, when } = statement;
      const args = operands.values(statement.args);
      if (when.kind !== "listener") return startTimer(world, statement, args);
      const [emitter, event, listener] = operands.values([when.emitter, when.event, when.listener]);
      const added = { id: world.nextId("listener"), emitter, event, listener, once: when.once, procedure, args };
      return void listen(world, added, when.distinct);
    }
    case "disarm":
      return void disarm(world, operands.value(statement.handle), statement.family);
    case "rearm":
      return void rearm(world, operands.value(statement.handle));
    case "unlisten": {
      const wanted = [statement.event, statement.listener].filter((each) => each !== undefined);
      return void unlisten(world, operands.value(statement.emitter), operands.values(wanted));
    }
    default:
      // `halt`, and any statement that is new to the IR. A run is only advice, so giving up on one is safe.
      throw new Abandoned(`a statement of the kind ${statement.kind}`);
  }
}

import { obtain } from "../support/collections.js";
import { unreachable } from "../support/exhaustive.js";
import type { Expression, Variable } from "./expression.js";
import type { Block, ClassDefinition, Member, Module, Procedure, Program, Statement } from "./program.js";

export function blocksOf(statement: Statement): readonly Block[] {
  switch (statement.kind) {
    case "if":
      return [statement.yes, statement.no];
    case "try":
      return [statement.body, statement.handler];
    case "each":
      return [statement.invariants, statement.body];
    case "block":
    case "loop":
    case "loopInvariant":
      return [statement.body];
    default:
      return [];
  }
}

/** The statements of a block at any depth, each before those inside it. */
export function statementsOf(block: Block, found: Statement[] = []): Statement[] {
  for (const statement of block) {
    found.push(statement);
    for (const inner of blocksOf(statement)) statementsOf(inner, found);
  }
  return found;
}

/** The expressions that a statement itself evaluates, without those of the blocks inside it. */
export function operandsOf(statement: Statement): Expression[] {
  return listedOperands(statement).filter((operand) => operand !== undefined);
}

function listedOperands(statement: Statement): readonly (Expression | undefined)[] {
  switch (statement.kind) {
    case "block":
    case "break":
    case "loop":
    case "try":
    case "halt":
    case "havoc":
    case "load":
    case "promise":
    case "unsupported":
      return [];
    case "if":
    case "check":
    case "loopInvariant":
      return [statement.test];
    case "assume":
      return [statement.test, statement.settled];
    case "yield":
    case "throw":
    case "assign":
    case "store":
    case "is":
    case "freeze":
    case "await":
      return [statement.value];
    case "convert":
      return [statement.value, statement.fails];
    case "get":
    case "delete":
    case "in":
      return [statement.object, statement.key];
    case "set":
      return [statement.value, statement.object, statement.key];
    case "accessor":
      return [statement.object];
    case "copy":
      return [statement.object, statement.source];
    case "allocate":
      return [...statement.fields.map(([, value]) => value), ...statement.items];
    case "each":
    case "permute":
    case "clear":
      return [statement.subject];
    case "splice":
      return [statement.subject, ...statement.items, statement.start, statement.count, statement.holesOf];
    case "slice":
      return [statement.subject, statement.start, statement.count];
    case "has":
    case "lookup":
    case "erase":
      return [statement.subject, statement.key];
    case "insert":
      return [statement.value, statement.subject, statement.key];
    case "closure":
      return statement.captures;
    case "new":
      return [...statement.args, statement.spread];
    case "call": {
      const { args, spread, callee, receiver } = statement;
      return [...args, spread, callee.kind === "value" ? callee.value : undefined, receiver];
    }
    case "post":
      return [...statement.args, statement.handler, statement.persistent];
    case "del":
    case "pending":
    case "posted":
      return [...statement.args, statement.handler];
    case "count":
      return [statement.handler];
    case "defer": {
      const { args, when } = statement;
      return when.kind === "listener" ? [...args, when.emitter, when.event, when.listener] : args;
    }
    case "disarm":
    case "rearm":
      return [statement.handle];
    case "unlisten":
      return [statement.emitter, statement.event, statement.listener];
    default:
      return unreachable(statement);
  }
}

export function variablesOf(expressions: readonly Expression[]): Set<Variable> {
  const variables = new Set<Variable>();
  // A set's iterator also visits what is added meanwhile.
  const seen = new Set(expressions);
  for (const expression of seen) {
    if (expression.kind === "variable") variables.add(expression.variable);
    else if (expression.kind === "unary") seen.add(expression.operand);
    else if (expression.kind === "binary") seen.add(expression.left).add(expression.right);
    else if (expression.kind === "conditional") seen.add(expression.test).add(expression.yes).add(expression.no);
  }
  return variables;
}

/** The class and then its bases. */
export function lineage(definition: ClassDefinition): ClassDefinition[] {
  return definition.base === undefined ? [definition] : [definition, ...lineage(definition.base)];
}

export function findMember(definition: ClassDefinition, name: string): Member | undefined {
  return definition.members.get(name) ?? (definition.base && findMember(definition.base, name));
}

export function proceduresOf({ method, getter, setter }: Member): Procedure[] {
  return [method, getter, setter].filter((procedure) => procedure !== undefined);
}

/** Every procedure but the predicates, unless those are among the `others`. */
export function allProcedures({ modules, classes }: Program, others: readonly Procedure[] = []): Set<Procedure> {
  const procedures = new Set([
    ...others,
    ...modules.flatMap((module) => [module.topLevel, ...module.exportedProcedures]),
    ...classes.flatMap((definition) => [
      definition.initialiser,
      ...[...definition.members.values()].flatMap(proceduresOf),
    ]),
  ]);
  for (const { body } of procedures) {
    for (const statement of statementsOf(body)) {
      if (statement.kind === "closure" || statement.kind === "defer") procedures.add(statement.procedure);
      if (statement.kind === "accessor") procedures.add(statement.getter).add(statement.setter);
      if (statement.kind === "call" && statement.callee.kind === "procedure")
        procedures.add(statement.callee.procedure);
    }
  }
  return procedures;
}

const reachable = new WeakMap<Module, Set<Module>>();

/** The module, and all that it imports, directly or not. */
export function importsOf(root: Module): Set<Module> {
  return obtain(reachable, root, () => {
    const modules = new Set([root]);
    for (const { imports } of modules) imports.forEach((imported) => modules.add(imported));
    return modules;
  });
}

import { obtain } from "../collections.js";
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

const EXPRESSION_KINDS: ReadonlySet<unknown> = new Set(["constant", "variable", "unary", "binary", "conditional"]);
const OPERAND_FIELDS = [
  ...["test", "value", "subject", "object", "key", "source", "fields", "items", "start", "count", "captures", "args"],
  ...["spread", "callee", "receiver", "handler", "persistent", "when", "handle", "emitter", "event", "listener"],
];

/** The expressions that a statement itself evaluates, without those of the blocks inside it. */
export function operandsOf(statement: Statement): Expression[] {
  const operands: Expression[] = [];
  const search = (holder: unknown): void => {
    if (typeof holder !== "object" || holder === null) return;
    if (Array.isArray(holder)) holder.forEach(search);
    else if ("kind" in holder && EXPRESSION_KINDS.has(holder.kind)) operands.push(holder as Expression);
    else for (const field of OPERAND_FIELDS) search((holder as Record<string, unknown>)[field]);
  };
  if (statement.kind !== "try") search(statement);
  return operands;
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

/** Every procedure but the predicates. */
export function allProcedures({ modules, classes }: Program): Set<Procedure> {
  const procedures = new Set([
    ...modules.flatMap((module) => [module.topLevel, ...module.exportedProcedures]),
    ...classes.flatMap((definition) => [
      definition.initialiser,
      ...[...definition.members.values()].flatMap(proceduresOf),
    ]),
  ]);
  for (const { body } of procedures) {
    for (const statement of statementsOf(body)) {
      if (statement.kind === "closure" || statement.kind === "defer") procedures.add(statement.procedure);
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

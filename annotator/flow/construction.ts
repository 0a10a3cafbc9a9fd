import { obtain } from "../support/collections.js";
import type { Expression, Variable } from "../ir/expression.js";
import type { Block, ClassDefinition, Label, Procedure, Statement } from "../ir/program.js";
import { findMember, operandsOf, variablesOf } from "../ir/walk.js";

const cache = new WeakMap<ClassDefinition, ReadonlySet<string>>();

/** The fields that have a value before any code can look at them. The others may be seen while still `undefined`. */
export function initialisedFields(definition: ClassDefinition): ReadonlySet<string> {
  return obtain(cache, definition, () => new Construction(definition).initialised());
}

/** A field declaration with no initialiser. */
export function isBareDeclaration(statement: Statement): boolean {
  return (
    statement.kind === "set" &&
    !!statement.define &&
    statement.value.kind === "constant" &&
    statement.value.value === undefined
  );
}

/** The fields assigned on every path so far, or `undefined` where no path arrives. */
type Assigned = ReadonlySet<string> | undefined;

/** Statements that run no other code and can't throw. */
const QUIET = new Set([
  "assign",
  "havoc",
  "load",
  "store",
  "allocate",
  "closure",
  "post",
  "defer",
  "promise",
  "assume",
]);

class Construction {
  private readonly aliases = new Set<Variable>();
  private readonly entered = new Set<Procedure>();
  private readonly breaks = new Map<Label, Assigned>();
  /** For each moment at which any field may be read, those that are assigned by then. */
  private readonly exposures: ReadonlySet<string>[] = [];
  private readonly readEarly = new Set<string>();
  private published = false;

  constructor(private readonly definition: ClassDefinition) {}

  initialised(): ReadonlySet<string> {
    const assigned = this.enter(this.definition.initialiser, new Set()) ?? [];
    return new Set(
      [...assigned].filter((name) => !this.readEarly.has(name) && this.exposures.every((seen) => seen.has(name))),
    );
  }

  private enter(procedure: Procedure, assigned: ReadonlySet<string>): Assigned {
    if (procedure.async || this.entered.has(procedure) || procedure.self === undefined) return this.expose(assigned);
    if (Object.values(procedure.contract).some((clauses) => clauses.length > 0)) this.exposures.push(assigned);
    this.aliases.add(procedure.self);
    this.entered.add(procedure);
    const after = this.block(procedure.body, assigned);
    this.entered.delete(procedure);
    if (this.aliases.has(procedure.result)) this.published = true;
    return after;
  }

  private expose(assigned: ReadonlySet<string>): ReadonlySet<string> {
    this.published = true;
    this.exposures.push(assigned);
    return assigned;
  }

  private block(block: Block, start: Assigned): Assigned {
    return block.reduce<Assigned>((assigned, statement) => assigned && this.step(statement, assigned), start);
  }

  private isSelf(expression: Expression | undefined): boolean {
    return expression?.kind === "variable" && this.aliases.has(expression.variable);
  }

  private step(statement: Statement, assigned: ReadonlySet<string>): Assigned {
    switch (statement.kind) {
      case "if":
        return meet(this.block(statement.yes, assigned), this.block(statement.no, assigned));
      case "block":
        this.breaks.delete(statement.label);
        return meet(this.block(statement.body, assigned), this.breaks.get(statement.label));
      case "break":
        this.breaks.set(statement.label, meet(assigned, this.breaks.get(statement.label)));
        return undefined;
      case "try":
        return meet(this.block(statement.body, assigned), this.block(statement.handler, assigned));
      case "loop":
      case "each":
        // Twice, since one iteration may publish the object to the next.
        this.other(statement, assigned);
        this.block(statement.body, assigned);
        this.block(statement.body, assigned);
        return statement.kind === "each" ? assigned : undefined;
      case "get":
      case "set":
        if (!this.isSelf(statement.object) || statement.key.kind !== "constant") return this.other(statement, assigned);
        return this.access(statement, String(statement.key.value), assigned);
      case "call": {
        const { callee } = statement;
        const method = callee.kind === "method" ? findMember(this.definition, callee.name)?.method : undefined;
        const procedure = callee.kind === "procedure" ? callee.procedure : method;
        if (!this.isSelf(statement.receiver) || procedure === undefined) return this.other(statement, assigned);
        if (this.mentionsSelf(statement.args)) this.published = true;
        if (this.published && callee.kind === "method") this.exposures.push(assigned);
        return this.enter(procedure, assigned);
      }
      default:
        this.other(statement, assigned);
        return statement.kind === "throw" || statement.kind === "halt" ? undefined : assigned;
    }
  }

  private access(
    statement: Extract<Statement, { kind: "get" | "set" }>,
    name: string,
    assigned: ReadonlySet<string>,
  ): Assigned {
    const member = findMember(this.definition, name);
    if (statement.kind === "get") {
      if (member?.getter) return this.enter(member.getter, assigned);
      if (member?.method) this.published = true;
      else if (!assigned.has(name)) this.readEarly.add(name);
      return assigned;
    }
    if (this.mentionsSelf([statement.value])) this.published = true;
    if (member?.setter && !statement.define) return this.enter(member.setter, assigned);
    if (isBareDeclaration(statement)) return new Set([...assigned].filter((each) => each !== name));
    return new Set([...assigned, name]);
  }

  private other(statement: Statement, assigned: ReadonlySet<string>): ReadonlySet<string> {
    const { callee } = statement.kind === "call" ? statement : { callee: undefined };
    const looksAtNothing = callee?.kind === "foreign" && callee.foreign.effect === "harmless" && !this.published;
    if (looksAtNothing) return assigned;
    if (this.mentionsSelf(operandsOf(statement))) this.published = true;
    if (this.published && !QUIET.has(statement.kind)) this.exposures.push(assigned);
    return assigned;
  }

  private mentionsSelf(expressions: readonly Expression[]): boolean {
    return [...variablesOf(expressions)].some((variable) => this.aliases.has(variable));
  }
}

function meet(first: Assigned, second: Assigned): Assigned {
  return first && second ? new Set([...first].filter((name) => second.has(name))) : (first ?? second);
}

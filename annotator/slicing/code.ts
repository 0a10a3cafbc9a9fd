// An index of a program's statements: who defines and uses each local, who touches each place, and who calls whom.
import type { Expression, Variable } from "../ir/expression.js";
import type { ClassDefinition, Global, Procedure, Program, Statement } from "../ir/program.js";
import { allProcedures, operandsOf, proceduresOf, statementsOf, variablesOf } from "../ir/walk.js";
import { obtain } from "../support/collections.js";

/** The property of one name on every object, a module's variable, or a captured variable. */
export type Place = string | Global | Variable;

export class Code {
  readonly predicates: readonly Procedure[];
  readonly procedures: ReadonlySet<Procedure>;
  readonly statements: Statement[] = [];
  /** The variables that hold the cell of a captured variable, and are used for nothing else. */
  readonly cells = new Set<Variable>();
  /** The `this` of each method that is only ever run on an object of its class. */
  readonly selves = new Map<Variable, ClassDefinition>();
  /** The setters and the hooks, which a statement can run without naming them. */
  readonly runUnnamed = new Set<Procedure>();
  /** The variables that a call or a closure gives the value of some other. */
  private readonly rebound = new Set<Variable | undefined>();
  private readonly homes = new Map<Statement, Procedure[]>();
  private readonly definitions = new Map<Variable, Statement[]>();
  private readonly uses = new Map<Variable, Statement[]>();
  private readonly accesses = new Map<Place, Statement[]>();
  private readonly callers = new Map<Procedure, Statement[]>();
  private readonly methods = new Set<Procedure>();
  private readonly publicMembers = new Set<Procedure>();
  private readonly members = new Map<string, Procedure[]>();

  constructor(readonly program: Program) {
    this.predicates = program.classes.flatMap(({ invariants }) => invariants.map(({ predicate }) => predicate));
    this.procedures = allProcedures(program, this.predicates);
    for (const [name, member] of program.classes.flatMap(({ members }) => [...members])) {
      obtain(this.members, name, () => []).push(...proceduresOf(member));
      for (const each of proceduresOf(member))
        if (isImplicit(name) || each === member.setter) this.runUnnamed.add(each);
      if (member.method) this.methods.add(member.method);
      if (member.public) proceduresOf(member).forEach((each) => this.publicMembers.add(each));
    }
    for (const procedure of this.procedures)
      for (const statement of statementsOf(procedure.body)) this.note(statement, procedure);
    for (const [variable, definitions] of this.definitions) {
      const isCell = !this.rebound.has(variable) && definitions.every(makesCell);
      if (isCell && this.usesOf(variable).every((use) => isUseOfCell(use, variable))) this.cells.add(variable);
    }
    for (const statement of this.statements) {
      for (const place of this.placesOf(statement)) obtain(this.accesses, place, () => []).push(statement);
      for (const callee of this.calleesOf(statement)) obtain(this.callers, callee, () => []).push(statement);
    }
    this.findSelves();
  }

  private note(statement: Statement, home: Procedure): void {
    obtain(this.homes, statement, () => []).push(home);
    this.statements.push(statement);
    for (const variable of definedBy(statement)) obtain(this.definitions, variable, () => []).push(statement);
    for (const variable of variablesOf(operandsOf(statement))) obtain(this.uses, variable, () => []).push(statement);
    const callee = statement.kind === "new" ? statement.class.initialiser : procedureNamedBy(statement);
    for (const [name, value] of callee ? bindingsOf(statement, callee) : [])
      if (value.kind !== "variable" || value.variable !== name) this.rebound.add(name);
  }

  private findSelves(): void {
    const members = this.program.classes.flatMap((owner) =>
      [owner.initialiser, ...[...owner.members.values()].flatMap(proceduresOf)].map((procedure) => ({
        owner,
        procedure,
      })),
    );
    for (const { owner, procedure } of members) if (procedure.self) this.selves.set(procedure.self, owner);
    const keepsReceiver = (use: Statement, callee: Procedure): boolean =>
      use.kind === "call"
        ? use.callee.kind === "method" || this.isSelf(use.receiver)
        : use.kind !== "closure" && use.kind !== "defer" && !(use.kind === "get" && this.methods.has(callee));
    for (let count = -1; count !== this.selves.size;) {
      count = this.selves.size;
      for (const { procedure } of members)
        if (!this.callersOf(procedure).every((use) => keepsReceiver(use, procedure)))
          this.selves.delete(procedure.self!);
    }
  }

  isSelf(expression: Expression | undefined): boolean {
    return expression?.kind === "variable" && this.selves.has(expression.variable);
  }

  /** Whether some class declares a member of this name. */
  isMember(name: Place): boolean {
    return typeof name === "string" && this.members.has(name);
  }

  homesOf(statement: Statement): readonly Procedure[] {
    return this.homes.get(statement) ?? [];
  }

  /** A closure shares variables with the code around it, so these may be in several procedures. */
  definitionsOf(variable: Variable): readonly Statement[] {
    return this.definitions.get(variable) ?? [];
  }

  usesOf(variable: Variable): readonly Statement[] {
    return this.uses.get(variable) ?? [];
  }

  accessesOf(place: Place): readonly Statement[] {
    return this.accesses.get(place) ?? [];
  }

  callersOf(procedure: Procedure): readonly Statement[] {
    return this.callers.get(procedure) ?? [];
  }

  /** The place that a statement names. A computed key names none. */
  placesOf(statement: Statement): Place[] {
    if (statement.kind === "load" || statement.kind === "store") return [statement.global];
    if (statement.kind === "allocate") return this.cells.has(statement.target) ? [statement.target] : [];
    if (statement.kind === "call") return statement.callee.kind === "method" ? [statement.callee.name] : [];
    if (!("object" in statement && "key" in statement)) return [];
    const { object, key } = statement;
    if (object.kind === "variable" && this.cells.has(object.variable)) return [object.variable];
    return key.kind === "constant" ? [String(key.value)] : [];
  }

  /** The procedures that a statement names, to run them or to make a value of them. A member is found by its name alone. */
  calleesOf(statement: Statement): readonly Procedure[] {
    if (statement.kind === "closure" || statement.kind === "defer") return [statement.procedure];
    if (statement.kind === "new") return [statement.class.initialiser];
    if (statement.kind === "accessor") return [statement.getter, statement.setter];
    if (statement.kind === "call" && statement.callee.kind === "procedure") return [statement.callee.procedure];
    return this.placesOf(statement).flatMap((place) => (typeof place === "string" && this.members.get(place)) || []);
  }

  /** Whether it is run only where a statement names it, and by outside code. JavaScript calls a `toString` by itself. */
  isEntry(procedure: Procedure): boolean {
    const isNamed = this.program.classes.some(
      ({ initialiser, members }) =>
        initialiser === procedure ||
        [...members].some(([name, { method }]) => method === procedure && !isImplicit(name)),
    );
    return isNamed || procedure.module.exportedProcedures.includes(procedure);
  }

  /** Whether outside code could make the same call, if it had the receiver and the arguments. */
  isOpenCall(statement: Statement, callee: Procedure): boolean {
    if (statement.kind !== "call" && statement.kind !== "get" && statement.kind !== "set") return false;
    if (statement.kind === "call" && statement.callee.kind === "procedure")
      return callee.module.exportedProcedures.includes(callee) && callee.self === undefined;
    return this.publicMembers.has(callee) && (statement.kind === "call" || !this.methods.has(callee));
  }

  /** Whether its key may be the name of any member. An index can't. */
  isComputed(statement: Statement): boolean {
    if (!("object" in statement && "key" in statement) || statement.key.kind === "constant") return false;
    return !this.isNumeric(statement.key, new Set());
  }

  /** Whether a method that is found by a computed key may be run on something else than the object that has it. */
  get detachesMethods(): boolean {
    const found = this.statements.filter(
      (each) => each.kind === "get" && this.isComputed(each) && this.isSelf(each.object),
    );
    const holders = new Set(found.flatMap(definedBy));
    for (const holder of holders) {
      const isIt = (expression: Expression): boolean => valuesOf(expression).includes(holder);
      for (const use of this.usesOf(holder)) {
        if (use.kind === "assign" && isIt(use.value)) holders.add(use.target);
        const isCalled = use.kind === "call" && use.callee.kind === "value" && isIt(use.callee.value);
        if (isCalled ? !this.isSelf(use.receiver) : use.kind === "defer" && use.args.some(isIt)) return true;
      }
    }
    return false;
  }

  private isNumeric(expression: Expression, seen: Set<Variable>): boolean {
    const is = (inner: Expression): boolean => this.isNumeric(inner, seen);
    switch (expression.kind) {
      case "constant":
        return typeof expression.value === "number" || typeof expression.value === "bigint";
      case "unary":
        return expression.operator !== "toString" && expression.operator !== "typeof";
      case "binary":
        return expression.operator !== "+" || (is(expression.left) && is(expression.right));
      case "conditional":
        return is(expression.yes) && is(expression.no);
      case "variable":
        return this.allDefinitions(expression.variable, seen, (each) =>
          each.kind === "each" ? each.index === expression.variable : each.kind === "assign" && is(each.value),
        );
    }
  }

  /** Whether it can only be a literal that this code has made, and so no instance of a class. */
  isLiteral(expression: Expression, seen: Set<Variable> = new Set()): boolean {
    const makesOne = (each: Statement): boolean =>
      each.kind === "allocate" || (each.kind === "assign" && this.isLiteral(each.value, seen));
    return expression.kind === "variable" && this.allDefinitions(expression.variable, seen, makesOne);
  }

  private allDefinitions(variable: Variable, seen: Set<Variable>, test: (definition: Statement) => boolean): boolean {
    if (seen.has(variable)) return true;
    seen.add(variable);
    const definitions = this.definitionsOf(variable);
    return definitions.length > 0 && !this.rebound.has(variable) && definitions.every(test);
  }
}

export function definedBy(statement: Statement): Variable[] {
  if (statement.kind === "try") return [statement.error];
  if (statement.kind === "promise") return [statement.target, statement.resolve, statement.reject];
  if (statement.kind === "each")
    return [...statement.bindings, statement.index, ...(statement.collect ? [statement.collect.target] : [])];
  return "target" in statement ? [statement.target] : [];
}

export function isWrite({ kind }: Statement): boolean {
  return kind === "set" || kind === "delete" || kind === "store" || kind === "allocate";
}

/** The object that a statement works on. */
export function receiverOf(statement: Statement): Expression | undefined {
  if (statement.kind === "call") return statement.callee.kind === "value" ? statement.callee.value : statement.receiver;
  if ("object" in statement) return statement.object;
  if ("handle" in statement) return statement.handle;
  if ("subject" in statement) return typeof statement.subject === "string" ? undefined : statement.subject;
  return ["await", "is", "convert", "freeze"].includes(statement.kind) ? operandsOf(statement)[0] : undefined;
}

/** The variables whose own values an expression can have. Every operator gives a primitive. */
export function valuesOf(expression: Expression | undefined): Variable[] {
  if (expression?.kind === "conditional") return [...valuesOf(expression.yes), ...valuesOf(expression.no)];
  return expression?.kind === "variable" ? [expression.variable] : [];
}

/** What a statement passes to a procedure that it names, with the variable that gets each value. */
export function bindingsOf(statement: Statement, callee: Procedure): (readonly [Variable | undefined, Expression])[] {
  if (statement.kind === "closure") return statement.captures.map((each, index) => [callee.captures[index], each]);
  if (statement.kind === "set") return [[callee.parameters[0], statement.value]];
  const args = "args" in statement ? statement.args : [];
  return args.map((each, index) => [callee.parameters[index], each]);
}

/** Whether the variable is used only in that a callee gets it under the same name, as a closure gets what it captures. */
export function onlyShares(statement: Statement, variable: Variable): boolean {
  const callee = procedureNamedBy(statement);
  if (!callee) return false;
  const shared = bindingsOf(statement, callee).filter(
    ([name, value]) => name === variable && value.kind === "variable" && value.variable === variable,
  );
  return shared.length === operandsOf(statement).filter((each) => variablesOf([each]).has(variable)).length;
}

function procedureNamedBy(statement: Statement): Procedure | undefined {
  const named = statement.kind === "call" ? statement.callee : statement;
  return "procedure" in named ? named.procedure : undefined;
}

function makesCell(statement: Statement): boolean {
  return statement.kind === "allocate" && statement.form === "cell";
}

function isUseOfCell(use: Statement, cell: Variable): boolean {
  if (use.kind === "get" || use.kind === "set")
    return operandsOf(use).every((each) => each === use.object || !variablesOf([each]).has(cell));
  return onlyShares(use, cell);
}

/** The methods that JavaScript calls by itself, and those that a class may have to pass for a collection. */
export function isImplicit(name: string): boolean {
  return /^(@@.*|then|toString|valueOf|toJSON|next|return|push|pop|shift|unshift|splice|add|set|delete|clear|has|get)$/.test(
    name,
  );
}

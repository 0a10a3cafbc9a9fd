// What outside code may do to a program, and the values that are worth giving it.
import type { Expression } from "../../ir/expression.js";
import type { ClassDefinition, Module, Procedure, Program } from "../../ir/program.js";
import { allProcedures, operandsOf, proceduresOf, statementsOf } from "../../ir/walk.js";

/** The entry points that the proof covers. A run may use no others. */
export interface EntryPoints {
  readonly constructors: readonly ClassDefinition[];
  readonly methods: Pick<ReadonlySet<Procedure>, "has">;
  readonly outsideHandlers: ReadonlySet<Procedure>;
}

/** Without a flow analysis: every public method, and no handler. */
export function publicEntryPoints({ classes }: Program): EntryPoints {
  const members = classes
    .flatMap((each) => [...each.members.values()])
    .filter((each) => each.public && !each.method?.handler);
  return {
    constructors: classes.filter(({ checked, exported }) => checked || exported),
    methods: new Set(members.flatMap(proceduresOf)),
    outsideHandlers: new Set(),
  };
}

const MAX_CONSTANTS = 8;
/** How many calls may change nothing before a procedure is tried only now and then. */
const PATIENCE = 12;

export class Surface {
  /** Each comes after those that it imports. */
  readonly modules: readonly Module[];
  /** The constants that the program compares something with. */
  readonly numbers: readonly number[];
  readonly strings: readonly string[];
  readonly constructors: readonly ClassDefinition[];
  private readonly idleCalls = new Map<Procedure, number>();

  constructor(
    readonly program: Program,
    readonly entryPoints: EntryPoints,
  ) {
    this.modules = inLoadingOrder(program.modules);
    this.constructors = entryPoints.constructors.filter(({ constructible }) => constructible);
    const compared = comparedConstants(program);
    const numbers = compared.filter((each) => typeof each === "number").filter((each) => Math.abs(each) > 2);
    this.numbers = [...new Set(numbers.filter(Number.isFinite).flatMap((each) => [each, each + 1]))].slice(
      0,
      MAX_CONSTANTS,
    );
    this.strings = compared.filter((each) => typeof each === "string").slice(0, MAX_CONSTANTS);
  }

  /** Most methods of a large class only read, and a search should not spend its steps on those. */
  isIdle(procedure: Procedure): boolean {
    return (this.idleCalls.get(procedure) ?? 0) > PATIENCE;
  }

  noteCall(procedure: Procedure, changedSomething: boolean): void {
    this.idleCalls.set(procedure, changedSomething ? -Infinity : (this.idleCalls.get(procedure) ?? 0) + 1);
  }
}

function inLoadingOrder(modules: readonly Module[]): Module[] {
  const [seen, ordered] = [new Set<Module>(), [] as Module[]];
  const visit = (module: Module): void => {
    if (seen.has(module)) return;
    seen.add(module);
    module.imports.forEach(visit);
    ordered.push(module);
  };
  modules.forEach(visit);
  return ordered;
}

function comparedConstants(program: Program): unknown[] {
  const found = new Set<unknown>();
  const invariants = program.classes.flatMap((each) => each.invariants.map(({ predicate }) => predicate));
  const statements = [...allProcedures(program), ...invariants].flatMap(({ body }) => statementsOf(body));
  // A set's iterator also visits what is added meanwhile.
  const expressions = new Set<Expression>(statements.flatMap(operandsOf));
  for (const each of expressions) {
    if (each.kind === "unary") expressions.add(each.operand);
    else if (each.kind === "conditional") expressions.add(each.test).add(each.yes).add(each.no);
    else if (each.kind === "binary") {
      const sides = [each.left, each.right];
      const isTypeTest = sides.some((side) => side.kind === "unary" && side.operator === "typeof");
      const isComparison = /^(===?|<=?|sameValue)/.test(each.operator) && !isTypeTest;
      for (const side of sides) {
        if (side.kind === "constant" && isComparison) found.add(side.value);
        expressions.add(side);
      }
    }
  }
  for (const statement of statements) {
    // The initial values of fields, such as a balance, are what arguments get compared with.
    const value = statement.kind === "set" && statement.value.kind === "constant" ? statement.value.value : undefined;
    if (typeof value === "number") found.add(value);
  }
  return [...found];
}

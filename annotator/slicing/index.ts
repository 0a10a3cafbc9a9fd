// A slice of a unit: the statements that bear on its obligations, with all other code taken for outside code.
//
//   async send(message) {                        async send(message) {
//     this.busy = true;                            this.busy = true;
//     const body = encode(this.format, message);   <may call back, may await, may throw>
//     await this.socket.write(body);
//     this.busy = false;                           this.busy = false;
//   }                                            }
//
// The slice can do all that the unit can, so what is proved of it holds of the unit. That rests on four rules:
//
// 1. Every write of a place that the slice reads is kept, and so is every call of a procedure that has such a statement.
// 2. A value that goes into code which is left out has escaped, and one that comes out of it is unknown.
// 3. What has escaped may be called, changed or restarted at any time, unless it is an object of a checked class.
// 4. Code that is left out may throw and may let every entry point in, unless it only moves values about.
import type { Member, Procedure, Program, Statement } from "../ir/program.js";
import { operandsOf, proceduresOf, variablesOf } from "../ir/walk.js";
import { Choice, type Width } from "./choice.js";
import { Code, isImplicit } from "./code.js";
import { Gaps } from "./gaps.js";
import { Kept } from "./kept.js";
import { Rewriter } from "./rewrite.js";
import { ANYTHING, changeOfEscapedObjects, withAnyItems } from "./stand-ins.js";

export type { Width };

export interface Slice {
  /** The names of the properties and of the modules' variables that it reads. */
  readonly names: ReadonlySet<string>;
  /** How many statements the program has, and how many of them are kept. */
  readonly statements: number;
  readonly kept: number;
  readonly program: Program;
  /** Cuts the program down, in place, for as long as `work` takes. */
  whileApplied<T>(work: () => Promise<T>): Promise<T>;
}

/** Some new properties for one object of the IR. */
type Change = readonly [target: object, properties: object];

/** Undefined if the program has annotations that speak of every step, such as `@rely` or `@atomic`, or if a `this` can be anything. */
export function sliceOf(program: Program, width: Width): Slice | undefined {
  const code = new Code(program);
  if (!canBeSliced(code) || code.detachesMethods) return undefined;
  const kept = new Kept(code);
  const gaps = new Gaps(code, kept);
  new Choice(code, kept, gaps, width).choose();
  let changes: Change[] | undefined;
  return {
    names: new Set([...kept.tracked].map((place) => (typeof place === "string" ? place : place.name))),
    statements: code.statements.length,
    kept: kept.statements.size,
    program,
    whileApplied: async (work) => {
      changes ??= changesFor(code, kept, gaps);
      const originals = changes.map(([target, properties]): Change => [
        target,
        Object.fromEntries(Object.keys(properties).map((key) => [key, Reflect.get(target, key)])),
      ]);
      for (const [target, properties] of changes) Object.assign(target, properties);
      try {
        return await work();
      } finally {
        for (const [target, properties] of originals) Object.assign(target, properties);
      }
    },
  };
}

function changesFor(code: Code, kept: Kept, gaps: Gaps): Change[] {
  const { program } = code;
  const rewriter = new Rewriter(code, kept, gaps);
  const members = program.classes.flatMap((each) => [...each.members]);
  const found = foundUnnamed(code, members);
  const opened = new Set(found.flatMap(proceduresOf));
  const used = variablesOf([...kept.statements].flatMap(operandsOf));

  const sliced = (procedure: Procedure): Pick<Procedure, "body" | "parameterTypes" | "rest"> => {
    const { rest } = procedure;
    const callers = code.callersOf(procedure);
    // Any other is only ever run by outside code, and does nothing that outside code can't do by itself.
    const isRun =
      kept.procedures.has(procedure) ||
      code.runUnnamed.has(procedure) ||
      callers.some((each) => kept.statements.has(each));
    // Code that is left out may pass anything at all, whatever the types say.
    const isHandedOn =
      opened.has(procedure) || callers.some((each) => !kept.statements.has(each) || makesValue(each, procedure));
    return {
      body: isRun ? rewriter.bodyOf(procedure) : [],
      parameterTypes: procedure.parameterTypes.map((type, index) =>
        isHandedOn || !used.has(procedure.parameters[index]!) ? ANYTHING : type,
      ),
      rest: rest && isHandedOn ? { ...rest, type: withAnyItems(rest.type) } : rest,
    };
  };
  return [
    ...[...code.procedures].map((procedure): Change => [procedure, sliced(procedure)]),
    ...found.map((member): Change => [member, { public: true }]),
    [program, { isSlice: true, effects: [...program.effects, changeOfEscapedObjects(program.modules[0]!)] }],
  ];
}

function canBeSliced({ program, procedures, statements }: Code): boolean {
  const speaksOfSteps = ({ handler, atomic, contract }: Procedure): boolean =>
    handler || !!atomic || Object.values(contract).some((clauses) => clauses.length > 0);
  const needsAll = (statement: Statement): boolean =>
    "handler" in statement && statement.kind !== "try"
      ? true
      : statement.kind === "loopInvariant" ||
        (statement.kind === "check" && statement.precondition !== undefined) ||
        (statement.kind === "defer" && statement.when.kind === "main");
  return (
    !program.progress &&
    !program.classes.some(({ linearizable }) => linearizable) &&
    !program.modules.some(({ survivesThrows }) => survivesThrows === "nowhere") &&
    ![...procedures].some(speaksOfSteps) &&
    !statements.some(needsAll)
  );
}

function makesValue({ kind }: Statement, { owner }: Procedure): boolean {
  return kind === "closure" || kind === "defer" || (kind === "get" && owner !== undefined);
}

/** The members that code which is left out can find without naming them, and that must therefore count as public. */
function foundUnnamed(code: Code, members: readonly (readonly [string, Member])[]): Member[] {
  const { statements } = code;
  const readsAnyMember = statements.some(
    (each) => each.kind === "get" && code.isComputed(each) && !code.isLiteral(each.object),
  );
  const readsAnyField = statements.some((each) => each.kind === "copy" && !code.isLiteral(each.source));
  const isFound = ([name, member]: readonly [string, Member]): boolean =>
    !name.startsWith("#") && (readsAnyMember || (proceduresOf(member).length > 0 ? isImplicit(name) : readsAnyField));
  return members.filter(isFound).map(([, member]) => member);
}

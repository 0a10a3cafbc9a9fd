// `always(() => ...)`. Wherever it stands, it becomes the invariant of a class: a constructor's own, or one that is made
// for a factory function (factories.ts) or for a module.
import type { Clause, Global } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Frame } from "../emit/frame.js";
import type { Scope } from "../emit/locals.js";
import { binary, read, variable } from "../emit/terms.js";
import { callbackOf } from "../models/callbacks.js";
import { predicateIn } from "../semantics/inline-annotations.js";
import { firstRun, mentionsOfLocals } from "../semantics/shared-locals.js";
import { clauseParts, type FunctionNode, locate, MAX_CLAUSE_TEXT, textOf } from "../syntax/nodes.js";

/** Declares a private field of the scope's class, which stands for a local. */
export function fieldFor({ definition }: Pick<Scope, "definition">, name: string): string {
  const field = `#${name}@locals of ${definition.name}`;
  definition.members.set(field, { public: false });
  return field;
}

export function fieldsFor(
  definition: Scope["definition"],
  locals: Iterable<ts.Declaration>,
): Map<ts.Declaration, string> {
  return new Map([...locals].map((each) => [each, fieldFor({ definition }, ts.getNameOfDeclaration(each)!.getText())]));
}

/** Keeps the constructor's locals that its invariants read in the object, where an invariant can find them. */
export function openConstructor(frame: Frame, node: FunctionNode, definition: Scope["definition"]): void {
  const { references } = frame.context;
  const predicates = (node.body as ts.Block).statements.flatMap(
    (each) => predicateIn(references, each, "always") ?? [],
  );
  if (predicates.length === 0) return;
  const locals = [...mentionsOfLocals(references, node, predicates).keys()];
  const fields = fieldsFor(
    definition,
    locals.filter((each) => !ts.isFunctionDeclaration(each)),
  );
  const mayBeUnset = (declaration: ts.Declaration, use: ts.Node): boolean =>
    use.pos < declaration.pos && !predicates.some((each) => each.pos <= use.pos && use.end <= each.end);
  frame.openScope({
    definition,
    body: node.body,
    variable: frame.procedure.self!,
    fields,
    methods: new Map(),
    mayBeUnset,
  });
}

/** Gives the scope's class one clause for each conjunct. */
export function alwaysStatement(frame: Frame, statement: ts.Statement, predicate: ts.Expression): void {
  const { scope } = frame;
  if (scope?.body !== statement.parent) {
    const message =
      "`always` is not a statement of a constructor's or a function's own body, or of a module's top level";
    const help = "move it out of any block, and in an async function put it after the last `await`";
    return frame.emit({ kind: "unsupported", rule: "spec", message, help, always: true });
  }
  const clauses = clauseParts(predicate).map((conjunct) => clauseOf(frame, scope, predicate, conjunct));
  // The function is translated again whenever a local moves.
  const isOther = ({ at }: Clause): boolean => !clauses.some((each) => JSON.stringify(each.at) === JSON.stringify(at));
  scope.definition.invariants = [...scope.definition.invariants.filter(isOther), ...clauses];
}

function clauseOf(frame: Frame, scope: Scope, written: ts.Expression, conjunct: ts.Expression | undefined): Clause {
  const shown = conjunct ?? written;
  const predicate = frame.context.draft(`the invariant of ${scope.definition.name}`, written);
  const self = variable("self");
  predicate.parameters = [self];
  const inner = frame.nested(predicate, written);
  inner.standFor(scope.variable, self);
  inner.define(() =>
    inner.at(shown, () => inner.return(conjunct ? inner.value(conjunct) : callbackOf(inner, written).call(inner, []))),
  );

  // A predicate has no captures, so whatever else it reads is put in the object.
  const loads = inner.block(() =>
    predicate.captures.forEach((captured, index) => {
      const field = fieldFor(scope, `${captured.name} ${shown.pos}.${index}`);
      frame.set(read(scope.variable), field, inner.captured[index]!);
      inner.assign(captured, inner.get(read(self), field));
    }),
  );
  Object.assign(predicate, { captures: [], body: [...loads, ...predicate.body] });
  return { predicate, at: locate(shown), text: textOf(shown, MAX_CLAUSE_TEXT) };
}

/**
 * A module's invariant belongs to one object with no fields. That is made before any function of the module can run, so
 * the invariant is also due wherever the top level lets other code in after that.
 */
export function beforeTopLevelStatement(frame: Frame, statement: ts.Statement, file: ts.SourceFile): void {
  const { context } = frame;
  const first = firstAlways(frame, file);
  if (!first || frame.scope) return;
  if (statement.pos < Math.min(first.pos, firstRun(context.references, file.statements)?.pos ?? Infinity)) return;
  const definition = context.madeUpClass(file, `the module ${file.fileName.split("/").at(-1)}`);
  definition.initialiser = Object.assign(context.draft(`the invariant of ${definition.name}`, first), {
    self: variable("this"),
    owner: definition,
  });
  const object = frame.temporary();
  frame.emit({ kind: "new", target: object, class: definition, args: [] });
  for (const global of witnessesOf(frame, file, first)) frame.emit({ kind: "store", global, value: read(object) });
  frame.openScope({
    definition,
    body: file,
    variable: object,
    fields: new Map(),
    methods: new Map(),
    mayBeUnset: () => false,
  });
}

/**
 * Code that reads a module's variable runs after the module's object was made. The prover applies a class's invariant to
 * the objects that a query mentions, so this mentions it, in a test that is true but does not simplify away.
 */
export function recallModuleInvariant(frame: Frame, file: ts.SourceFile): void {
  const first = firstAlways(frame, file);
  if (!first || frame.procedure === frame.context.moduleOf(file).topLevel) return;
  const [left, right] = witnessesOf(frame, file, first).map((global) => frame.produce({ kind: "load", global }, ""));
  frame.assume(binary(left!, "===", right!));
}

const witnessesOf = ({ context }: Frame, file: ts.SourceFile, first: ts.Statement): Global[] =>
  [first, file.endOfFileToken].map((node) => context.globalOf(node));

const firstAlwaysIn = new WeakMap<object, Map<ts.SourceFile, ts.Statement | undefined>>();

function firstAlways({ context }: Frame, file: ts.SourceFile): ts.Statement | undefined {
  const known = firstAlwaysIn.get(context) ?? new Map<ts.SourceFile, ts.Statement | undefined>();
  firstAlwaysIn.set(context, known);
  if (!known.has(file)) {
    known.set(
      file,
      file.statements.find(
        (each) => context.origins.isChecked(each) && predicateIn(context.references, each, "always"),
      ),
    );
  }
  return known.get(file);
}

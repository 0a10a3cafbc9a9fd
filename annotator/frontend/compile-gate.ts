// What the compiler's errors mean for a check. No proof trusts the type of checked code, so a type error only leaves a
// value unknown. An annotation is different: with an error in it, it may not say what its author meant.
import { describeErrors, isError } from "../project/compile-errors.js";
import { ts } from "../project/compiler.js";
import type { Sources } from "../project/sources.js";
import type { Note } from "../report/report.js";
import { groupBy } from "../support/collections.js";
import { InputError } from "../support/input-error.js";
import { isCommonJs } from "./semantics/commonjs.js";
import { Origins } from "./semantics/origins.js";
import { References } from "./semantics/references.js";
import { specifierOf, specifiersIn } from "./syntax/imports.js";
import { locateRange } from "./syntax/nodes.js";

/** The modules whose calls are annotations. If one did not resolve, they would all go unseen. */
const ANNOTATING_MODULE = /^(relyloop|(node:)?assert)($|\/)/;
const RELYLOOP = /^relyloop($|\/)/;
const ANNOTATING_CALL = /^relyloop:(always|requires|decreases|loopInvariant|assume|trusted)$/;
/** An annotation is not part of the program, so it may read `private` and `protected` members. */
const ACCESSIBILITY = [2341, 2445, 2446];
/** What only `strict` objects to: an implicit `any` or `this`, a field with no initialiser, `unknown` in a `catch`. */
const isStrictness = (code: number): boolean => (code >= 7000 && code < 7100) || [2564, 2683, 18046].includes(code);

/** The third parameter is not declared. Were it ignored, the whole file would be checked, with the same result. */
type DiagnosticsOfNodes = (file: ts.SourceFile, token: undefined, nodes?: ts.Node[]) => readonly ts.Diagnostic[];

/**
 * The compiler's errors in some files, statements or class members, as notes. Nothing else is type-checked.
 *
 * @throws InputError for a type error in an annotation.
 */
export function compilerNotes(sources: Sources, nodes: readonly ts.Node[]): Note[] {
  const { program } = sources;
  const byFile = groupBy(nodes, (node) => node.getSourceFile());
  const errors = [...byFile].flatMap(([file, own]) => typeErrorsIn(sources, file, own));
  if (errors.length === 0) return [];
  const references = new References(program.getTypeChecker(), new Origins(sources));
  const inAnnotations = errors.filter((error) => isInAnnotation(references, error));
  stopAt(
    sources,
    "An annotation does not compile",
    inAnnotations.filter(({ code }) => !ACCESSIBILITY.includes(code)),
  );
  return errors.filter((error) => !inAnnotations.includes(error)).map(noteOf);
}

/**
 * A syntax error in any file could hide a write from the boundary check, and an import of relyloop that does not
 * resolve would hide every annotation in its file.
 *
 * @throws InputError
 */
export function refuseUnreadable(sources: Sources, optedIn: Iterable<ts.SourceFile>): void {
  const { program, checked } = sources;
  stopAt(
    sources,
    "The source does not compile",
    checked.flatMap((file) => program.getSyntacticDiagnostics(file)).filter(isError),
  );
  stopAt(
    sources,
    "An annotation does not compile",
    [...optedIn].flatMap((file) => missingModules(sources, file)),
  );
  compilerNotes(
    sources,
    [...optedIn].map((file) => file.endOfFileToken),
  );
}

function stopAt({ settings }: Sources, heading: string, errors: readonly ts.Diagnostic[]): void {
  if (errors.length > 0) throw new InputError(describeErrors(heading, errors, settings.cwd));
}

/** The compiler says nothing of these in a JavaScript file. */
function missingModules({ program }: Sources, file: ts.SourceFile): ts.Diagnostic[] {
  // The compiler resolves `require` only in JavaScript.
  return specifiersIn(file)
    .filter(({ parent }) => !ts.isCallExpression(parent) || isCommonJs(file))
    .filter((name) => ANNOTATING_MODULE.test(name.text) && !program.getTypeChecker().getSymbolAtLocation(name))
    .map((name) => ({
      file,
      start: name.getStart(),
      length: name.getWidth(),
      code: 2307,
      category: ts.DiagnosticCategory.Error,
      messageText: `Cannot find module '${name.text}'. Install ${RELYLOOP.test(name.text) ? "relyloop" : '@types/node, and list it in "types"'}.`,
    }));
}

function typeErrorsIn(
  { program, settings }: Sources,
  file: ts.SourceFile,
  nodes: ts.Node[],
): ts.DiagnosticWithLocation[] {
  const imports = file.statements.filter((each) => RELYLOOP.test(specifierOf(each)?.text ?? ""));
  const wanted = [...new Set([...imports, ...nodes])];
  const diagnose: DiagnosticsOfNodes = program.getSemanticDiagnostics.bind(program);
  return diagnose(file, undefined, nodes.includes(file) ? undefined : wanted)
    .filter((error): error is ts.DiagnosticWithLocation => isError(error) && error.file === file)
    .filter(({ start }) => wanted.some(({ pos, end }) => pos <= start && start < end))
    .filter((error) => settings.strictNullChecks || !/\b(null|undefined|never)\b/.test(messageOf(error)))
    .filter(({ code }) => settings.isStrictnessStated || !isStrictness(code));
}

function isInAnnotation(references: References, { file, start }: ts.DiagnosticWithLocation): boolean {
  const isAnnotation = (node: ts.Node): boolean => {
    if (ts.isCallExpression(node) && ANNOTATING_CALL.test(references.keyOf(node.expression) ?? "")) return true;
    if (ts.isDecorator(node)) {
      const applied = references.initialiserOf(node.expression);
      return (
        references.keyOf(ts.isCallExpression(applied) ? applied.expression : applied)?.startsWith("relyloop:") === true
      );
    }
    return RELYLOOP.test(specifierOf(node)?.text ?? "");
  };
  const search = (node: ts.Node): boolean =>
    node.pos <= start && start < node.end && (isAnnotation(node) || (ts.forEachChild(node, search) ?? false));
  return search(file);
}

const messageOf = ({ messageText }: ts.Diagnostic): string => ts.flattenDiagnosticMessageText(messageText, "\n");

function noteOf(error: ts.DiagnosticWithLocation): Note {
  const { file, start, length, code } = error;
  return {
    ...locateRange(file, start, start + length),
    text: `type error TS${code}: ${messageOf(error).split("\n")[0]}`,
  };
}

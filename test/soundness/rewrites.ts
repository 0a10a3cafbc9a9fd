// Changes that leave a broken program broken, and so must never turn its rejection into a proof.
import ts from "typescript";
import type { Random } from "./generator/random.js";

export interface Project {
  readonly files: Record<string, string>;
  /** The files that the command line names. */
  readonly focus?: readonly string[];
}

type Edit = readonly [start: number, end: number, text: string];
const parse = (source: string) => ts.createSourceFile("case.ts", source, ts.ScriptTarget.Latest, true);

function nodesOf(root: ts.Node): ts.Node[] {
  const nodes = [root];
  for (const node of nodes) ts.forEachChild(node, (child) => void nodes.push(child));
  return nodes;
}

/** Annotations are no code, and the default export is only the case's driver. */
const isCode = (node: ts.Node) => !ts.findAncestor(node, (each) => ts.isDecorator(each) || ts.isExportAssignment(each));

/** Applies the edits for about half of the nodes that have some. Each only inserts text, or replaces a token. */
function editing(editsFor: (node: ts.Node) => Edit[], more = "") {
  return (source: string, random: Random): Project => {
    const edits = nodesOf(parse(source))
      .filter(isCode)
      .flatMap((node) => (random.chance(0.5) ? editsFor(node) : []));
    const text = edits
      .toSorted(([first], [second]) => second - first)
      .reduce((rest, [start, end, inserted]) => rest.slice(0, start) + inserted + rest.slice(end), source);
    return { files: { "case.ts": text + more } };
  };
}

const before = (node: ts.Node, text: string): Edit => [node.getStart(), node.getStart(), text];
const after = (node: ts.Node, text: string): Edit => [node.end, node.end, text];
const suspends = (node: ts.Node) =>
  ts.isAwaitExpression(node) || ts.isYieldExpression(node) || node.kind === ts.SyntaxKind.SuperKeyword;
/** These must stand where they are, and be called by name. */
const HINTS = /^(assert|always|requires|decreases|loopInvariant|assume|post|del|super|import)/;

const wrapping = (opening: string, closing: string, more?: string) =>
  editing((node) => {
    const isMovable = ts.isExpressionStatement(node) && !nodesOf(node).some(suspends);
    if (!isMovable || /^(always|requires|decreases|loopInvariant)\b/.test(node.getText())) return [];
    return [before(node.expression, opening), after(node.expression, closing)];
  }, more);

const isPlainCall = (node: ts.Node): node is ts.CallExpression =>
  ts.isCallExpression(node) && !HINTS.test(node.getText()) && !node.questionDotToken && !node.typeArguments;

function callersOf(source: string): string {
  const isOpen = (node: ts.Declaration) =>
    !(ts.getCombinedModifierFlags(node) & (ts.ModifierFlags.NonPublicAccessibilityModifier | ts.ModifierFlags.Static));
  const classes = parse(source).statements.filter(ts.isClassDeclaration);
  // Outside code leaves a handler alone once checked code calls it, so a caller of one does change the program.
  const methods = classes.flatMap((each) =>
    each.members
      .filter(ts.isMethodDeclaration)
      .filter((method) => isOpen(method) && ts.isIdentifier(method.name) && !/@handler/.test(method.getText()))
      .map((method) => [each.name!.text, method.name.getText()]),
  );
  return methods
    .map(
      ([owner, name], index) =>
        `export const caller${index} = (object: ${owner}, args: Parameters<${owner}["${name}"]>) => void object.${name}(...args);`,
    )
    .join("\n");
}

export const REWRITES: Record<string, (source: string, random: Random) => Project> = {
  "adds callers": (source) => ({ files: { "case.ts": `${source}\n${callersOf(source)}` } }),
  "wraps statements in closures": wrapping("void (() => (", "))()"),
  "wraps statements in a helper": wrapping(
    "through(() => (",
    "))",
    "\nfunction through(action: () => unknown): void { action(); }",
  ),
  "spreads arguments": editing((node) =>
    isPlainCall(node) && node.arguments.length > 0 && !node.arguments.hasTrailingComma
      ? [before(node.arguments[0], "...(["), after(node.arguments.at(-1)!, "] as const)")]
      : [],
  ),
  "gives callbacks a rest parameter": editing((node) =>
    ts.isArrowFunction(node) &&
    node.parameters.length === 0 &&
    ts.isCallExpression(node.parent) &&
    isPlainCall(node.parent)
      ? [[node.parameters.pos, node.parameters.pos, "..._rest: unknown[]"]]
      : [],
  ),
  "calls methods with ?.()": editing((node) =>
    isPlainCall(node) && ts.isPropertyAccessExpression(node.expression) && !suspends(node.expression.expression)
      ? [after(node.expression, "?.")]
      : [],
  ),
  "moves it to another file, and names only that": (source) => ({
    files: { "moved.ts": source, "case.ts": `import "relyloop"; export * from "./moved.js";` },
    focus: ["moved.ts"],
  }),
  "adds unrelated code": (source) => {
    const unrelated = Array.from(
      { length: 60 },
      (_, index) => `export const set${index} = <T>(x: T, key: keyof T, y: T) => (x[key] = y[key]);`,
    );
    return { files: { "case.ts": source, "unrelated.ts": unrelated.join("\n") } };
  },
};

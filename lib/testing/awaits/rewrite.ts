import { createRequire } from "node:module";
// eslint-disable-next-line no-restricted-imports -- only the loader uses this file, and it loads the parser on demand
import type { ts } from "ts-morph";
import { AWAIT_HOOK } from "./hook.js";
import { withColumnsShifted, type Insertion } from "./source-map.js";

/** How TypeScript, esbuild, Babel and SWC run an async function that they have turned into a generator. */
const ASYNC_RUNNER = /(__awaiter|__async|_asyncToGenerator\d*|_async_to_generator)\b/;

const MAY_WAIT = /\bawait\b|\.\s*(then|catch|finally)\b/;
const REACTIONS = ["then", "catch", "finally"];

let compiler: typeof ts | undefined;

/** Turns `await x` into `await $relyloop.pause(x)`, and `x.then(f)` likewise. Every line stays where it was. */
export function rewriteAwaits(source: string, file: string): string {
  if (source.includes(`${AWAIT_HOOK}.`) || !(MAY_WAIT.test(source) || ASYNC_RUNNER.test(source))) return source;
  compiler ??= (createRequire(import.meta.url)("ts-morph") as { ts: typeof ts }).ts;
  const tree = compiler.createSourceFile(file, source, compiler.ScriptTarget.Latest, true);
  const insertions = insertionsFor(tree, compiler);
  let rewritten = "";
  let from = 0;
  for (const { position, text } of insertions) {
    rewritten += source.slice(from, position) + text;
    from = position;
  }
  return withColumnsShifted(rewritten + source.slice(from), insertions);
}

/** In order of position. */
function insertionsFor(tree: ts.SourceFile, syntax: typeof ts): (Insertion & { position: number })[] {
  const insertions: (Insertion & { position: number })[] = [];
  const insert = (position: number, text: string): void =>
    void insertions.push({ position, text, ...tree.getLineAndCharacterOfPosition(position) });
  const enclose = (node: ts.Node, opening: string, closing: string): void => {
    insert(node.getStart(), opening);
    visit(node);
    insert(node.end, closing);
  };
  const visit = (node: ts.Node): void => {
    const awaited = awaitedBy(node, syntax);
    if (awaited !== undefined) return enclose(awaited, ` ${AWAIT_HOOK}.pause(`, ")");
    if (isReaction(node, syntax)) {
      enclose(node.expression.expression, ` ${AWAIT_HOOK}.pauseIfPromise(`, ")");
      return node.arguments.forEach(visit);
    }
    if (!syntax.isForOfStatement(node) || node.awaitModifier === undefined) return node.forEachChild(visit);
    visit(node.initializer);
    visit(node.expression);
    enclose(node.statement, `{if(${AWAIT_HOOK}.exploring())await ${AWAIT_HOOK}.pause();`, "}");
  };
  visit(tree);
  return insertions;
}

function isReaction(
  node: ts.Node,
  syntax: typeof ts,
): node is ts.CallExpression & { expression: ts.PropertyAccessExpression } {
  // `a?.b.then(f)` must go on skipping the call.
  if (!syntax.isCallExpression(node) || (node.flags & syntax.NodeFlags.OptionalChain) !== 0) return false;
  const callee = node.expression;
  if (!syntax.isPropertyAccessExpression(callee) || !REACTIONS.includes(callee.name.text)) return false;
  return callee.expression.kind !== syntax.SyntaxKind.SuperKeyword;
}

function awaitedBy(node: ts.Node, syntax: typeof ts): ts.Expression | undefined {
  if (syntax.isAwaitExpression(node)) return node.expression;
  if (!syntax.isYieldExpression(node) || node.asteriskToken !== undefined) return undefined;
  // __awaiter(this, void 0, void 0, function* () { yield x; })
  const call = syntax.findAncestor(node, syntax.isFunctionLike)?.parent;
  const isCompiledAwait = call && syntax.isCallExpression(call) && ASYNC_RUNNER.test(call.expression.getText());
  return isCompiledAwait ? node.expression : undefined;
}

import { createRequire } from "node:module";
import type { ts } from "ts-morph";
import { AWAIT_HOOK } from "./hook.js";
import { withColumnsShifted, type Insertion } from "./source-map.js";

/** How TypeScript, esbuild, Babel and SWC run an async function that they have turned into a generator. */
const ASYNC_RUNNER = /(__awaiter|__async|_asyncToGenerator\d*|_async_to_generator)\b/;

let compiler: typeof ts | undefined;

/** Turns `await x` into `await $relyloop.pause(x)`. Every line stays where it was. It takes TypeScript as well. */
export function rewriteAwaits(source: string, file: string): string {
  if (source.includes(`${AWAIT_HOOK}.`) || !(/\bawait\b/.test(source) || ASYNC_RUNNER.test(source))) return source;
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
    if (!syntax.isForOfStatement(node) || node.awaitModifier === undefined) return node.forEachChild(visit);
    visit(node.initializer);
    visit(node.expression);
    enclose(node.statement, `{if(${AWAIT_HOOK}.exploring())await ${AWAIT_HOOK}.pause();`, "}");
  };
  visit(tree);
  return insertions;
}

function awaitedBy(node: ts.Node, syntax: typeof ts): ts.Expression | undefined {
  if (syntax.isAwaitExpression(node)) return node.expression;
  if (!syntax.isYieldExpression(node) || node.asteriskToken !== undefined) return undefined;
  // __awaiter(this, void 0, void 0, function* () { yield x; })
  const call = syntax.findAncestor(node, syntax.isFunctionLike)?.parent;
  const isCompiledAwait = call && syntax.isCallExpression(call) && ASYNC_RUNNER.test(call.expression.getText());
  return isCompiledAwait ? node.expression : undefined;
}

import { InputError } from "../../support/input-error.js";
import { ts } from "../../project/compiler.js";
import { locate } from "./nodes.js";

/** Every later stage recurses over the tree, so this bounds their stacks too. */
export const MAX_NESTING = 400;
export const MAX_NODES_IN_FILE = 500_000;

export function refuse(node: ts.Node, problem: string): never {
  const { file, line, column } = locate(node);
  throw new InputError(`${file}:${line}:${column}: ${problem}`);
}

export function checkLimits(file: ts.SourceFile): void {
  const waiting: [ts.Node, number][] = [[file, 0]];
  let count = 0;
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const [node, depth] = next;
    if (depth > MAX_NESTING) {
      refuse(node, `The code is nested more than ${MAX_NESTING} levels deep. Move part of it into a function.`);
    }
    if (++count > MAX_NODES_IN_FILE) {
      refuse(file, `The file has more than ${MAX_NODES_IN_FILE} syntax nodes. Split it, or exclude it.`);
    }
    // Each clause of a switch becomes a block around the ones before it.
    const inner = depth + (ts.isCaseBlock(node) ? node.clauses.length : 1);
    ts.forEachChild(node, (child) => void waiting.push([child, inner]));
  }
}

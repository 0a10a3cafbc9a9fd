// lib.es5.d.ts and its kin. ts-morph keeps all 3 MB of them as string literals in one module, and a project needs a
// twentieth of that, so each is cut out of the module's text when it is asked for. A test holds this to ts-morph's own way.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { obtain } from "../support/collections.js";
import { compilerPackage } from "../support/installation.js";

const NAME = 'fileName: "lib.';
const TEXT = 'text: "';

let literals: ReadonlyMap<string, Buffer> | undefined;
const texts = new Map<string, string>();

export function libraryText(name: string): string | undefined {
  const literal = (literals ??= findLiterals()).get(name);
  return literal && obtain(texts, name, () => JSON.parse(literal.toString()) as string);
}

function findLiterals(): Map<string, Buffer> {
  const code = readFileSync(join(compilerPackage(), "dist/ts-morph-common.js"));
  const found = new Map<string, Buffer>();
  for (let at = code.indexOf(NAME); at >= 0; at = code.indexOf(NAME, at)) {
    const name = code.indexOf('"', at) + 1;
    const start = code.indexOf(TEXT, name) + TEXT.length - 1;
    at = code.indexOf("\n", start);
    found.set(code.toString("latin1", name, code.indexOf('"', name)), code.subarray(start, at));
  }
  return found;
}

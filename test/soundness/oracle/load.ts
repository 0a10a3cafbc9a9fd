// Compiles a program to run under the explorer, so that no failed claim is hidden and no run is endless.
import { AssertionError } from "node:assert";
import { EventEmitter } from "node:events";
import { createRequire } from "node:module";
import { compileFunction } from "node:vm";
import * as relyloop from "relyloop";
import * as testing from "relyloop/testing";
import ts from "typescript";
import { currentSimulation } from "#lib/testing/simulation/simulation";

const require = createRequire(import.meta.url);

/** How many blocks one schedule may enter. */
const FUEL = 300;

export class OutOfFuel extends Error {}

/** Makes `error` the outcome of the schedule, even if the program catches it. */
function abort(error: Error): never {
  currentSimulation()?.failWith(error);
  throw error;
}

function assert(holds: unknown): void {
  if (!holds) abort(new AssertionError({ message: "assert() failed" }));
}

const nonNull = (value: unknown) => value ?? abort(new AssertionError({ message: "a non-null assertion failed" }));

/** A program may add any number of listeners, with no warning. */
class QuietEmitter extends EventEmitter {
  constructor() {
    super();
    this.setMaxListeners(0);
  }
}

const LIBRARY = {
  relyloop,
  "relyloop/testing": testing,
  "node:assert": assert,
  "node:events": { EventEmitter: QuietEmitter },
};

/** Turns `x!` into a call, and has each block burn fuel. */
const instrument: ts.TransformerFactory<ts.SourceFile> = (context) => (file) => {
  const { factory } = context;
  const call = (name: string, ...args: ts.Expression[]) =>
    factory.createCallExpression(factory.createIdentifier(name), undefined, args);
  const visit = (original: ts.Node): ts.Node => {
    const node = ts.visitEachChild(original, visit, context);
    if (ts.isNonNullExpression(node)) return call("nonNull", node.expression);
    if (!ts.isBlock(node) || ts.isConstructorDeclaration(original.parent)) return node;
    return factory.updateBlock(node, [factory.createExpressionStatement(call("burn")), ...node.statements]);
  };
  return visit(file) as ts.SourceFile;
};

/** Each call of the result evaluates the module afresh, and gives its exports. */
export function load(source: string, globals: Record<string, unknown> = {}): () => Record<string, unknown> {
  const { outputText } = ts.transpileModule(source, {
    compilerOptions: { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.CommonJS },
    transformers: { before: [instrument] },
  });
  const module = compileFunction(outputText, ["exports", "require", "nonNull", "burn", ...Object.keys(globals)]);
  return () => {
    const exports = {};
    let fuel = FUEL;
    const burn = () => fuel-- > 0 || abort(new OutOfFuel());
    module(exports, (name: string) => LIBRARY[name] ?? require(name), nonNull, burn, ...Object.values(globals));
    return exports;
  };
}

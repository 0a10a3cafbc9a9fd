// Turns a source file into a function that can be run once for each schedule.
import { readFileSync } from "node:fs";
import Module from "node:module";
import { dirname } from "node:path";
import { ts } from "../project/compiler.js";
import { obtain } from "../support/collections.js";

/** What the compiled code calls `__repro`. */
export interface Hooks {
  readonly meta: object;
  /** By the text of the callee, without spaces. */
  readonly stubs: ReadonlyMap<string, unknown>;
  nonNull(value: unknown, text: string): unknown;
  /** Takes a function that gives the value of a top-level name. */
  expose(lookUp: (name: string) => unknown): void;
}

export type Compiled = (hooks: Hooks, fetch: unknown) => (...commonJs: unknown[]) => unknown;

export interface Changes {
  readonly callees: readonly string[];
  readonly checksNonNull: boolean;
}

const options = new Map<string, ts.CompilerOptions>();
const compiled = new Map<string, Compiled>();

export const withoutSpaces = (text: string): string => text.replace(/\s+/g, "");

/** Those of the nearest tsconfig.json. */
export function optionsFor(file: string): ts.CompilerOptions {
  const path = ts.findConfigFile(dirname(file), (name) => ts.sys.fileExists(name)) ?? "";
  return obtain(options, path, () => {
    const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic: () => {} };
    return (path && ts.getParsedCommandLineOfConfigFile(path, undefined, host)?.options) || {};
  });
}

export function compile(file: string, changes: Changes): Compiled {
  return obtain(compiled, JSON.stringify([file, changes]), () => {
    const { experimentalDecorators, useDefineForClassFields, target = ts.ScriptTarget.ESNext, jsx } = optionsFor(file);
    const found = { topLevelAwait: false };
    const { outputText } = ts.transpileModule(readFileSync(file, "utf8"), {
      // The compiler would keep the imports of an .mts or .mjs file.
      fileName: file.replace(/\.m([jt]s)$/, ".$1"),
      compilerOptions: {
        ...{ experimentalDecorators, jsx, allowJs: true, esModuleInterop: true, inlineSourceMap: true },
        module: ts.ModuleKind.CommonJS,
        target: ts.ScriptTarget.ES2022,
        useDefineForClassFields: useDefineForClassFields ?? target >= ts.ScriptTarget.ES2022,
      },
      transformers: { before: [rewriting(changes, found)] },
    });
    const [, strict = "", code = ""] = /^(?:#!.*)?("use strict";)?(.*)$/s.exec(outputText)!;
    // All on the first line, so that the source map stays right.
    const head = `module.exports = (__repro, fetch) => ${found.topLevelAwait ? "async " : ""}function (exports, require, module, __filename, __dirname) {`;
    const module = new Module(file) as Module & { _compile(code: string, file: string): void };
    // Only code that Node's own loader compiles has its stack traces mapped back to the source.
    process.setSourceMapsEnabled(true);
    module._compile(`${head}${strict}__repro.expose((__name) => eval(__name));${code}\n}`, file);
    return module.exports as Compiled;
  });
}

function rewriting(
  { callees, checksNonNull }: Changes,
  found: { topLevelAwait: boolean },
): ts.TransformerFactory<ts.SourceFile> {
  const { factory } = ts;
  const hook = (name: keyof Hooks): ts.Expression =>
    factory.createPropertyAccessExpression(factory.createIdentifier("__repro"), name);
  return (context) => (source) => {
    const visit = (node: ts.Node): ts.Node => {
      if (ts.isAwaitExpression(node) && !ts.findAncestor(node, ts.isFunctionLike)) found.topLevelAwait = true;
      if (ts.isMetaProperty(node) && node.keywordToken === ts.SyntaxKind.ImportKeyword) return hook("meta");
      const visited = ts.visitEachChild(node, visit, context);
      if (checksNonNull && ts.isNonNullExpression(node) && isOnlyRead(node)) {
        const args = [(visited as ts.NonNullExpression).expression, factory.createStringLiteral(node.getText(source))];
        return ts.setTextRange(factory.createCallExpression(hook("nonNull"), undefined, args), node);
      }
      if (!ts.isCallExpression(node) && !ts.isNewExpression(node)) return visited;
      const callee = withoutSpaces(node.expression.getText(source));
      if (!callees.includes(callee)) return visited;
      const get = factory.createPropertyAccessExpression(hook("stubs"), "get");
      const stub = factory.createCallExpression(get, undefined, [factory.createStringLiteral(callee)]);
      return ts.setTextRange(
        factory.createCallExpression(stub, undefined, (visited as ts.CallExpression).arguments),
        node,
      );
    };
    return ts.visitEachChild(source, visit, context);
  };
}

/** `x! = 1` and `x!++` can't become calls, and `a.f!()` would lose its `this`. */
function isOnlyRead(node: ts.NonNullExpression): boolean {
  const { parent } = node;
  if (ts.isBinaryExpression(parent) && parent.left === node) {
    const { kind } = parent.operatorToken;
    return kind < ts.SyntaxKind.FirstAssignment || kind > ts.SyntaxKind.LastAssignment;
  }
  const isMethod =
    ts.isCallExpression(parent) && parent.expression === node && ts.isPropertyAccessExpression(node.expression);
  return (
    !isMethod &&
    !ts.isOptionalChain(node) &&
    !ts.isPostfixUnaryExpression(parent) &&
    !ts.isPrefixUnaryExpression(parent)
  );
}

// relyloop/vite: compiles standard decorators, which Vite leaves as they are and Node can't run.
import { dirname } from "node:path";
import type { ts } from "../project/compiler.js";
import { disk, findUp, isInstalled } from "../support/file-system.js";

/** As much of Vite's type for a plug-in as is used here. */
export interface VitePlugin {
  readonly name: string;
  readonly enforce: "pre";
  transform(code: string, id: string): Promise<{ code: string; map: string | undefined } | undefined>;
}

const SCRIPT = /\.[cm]?[jt]sx?$/;
/** Loose, but it spares most files the parser: a tag in a comment follows a `*`. */
const MAY_HAVE_DECORATOR = /(?:^|[^\s*"'`\w])\s*@[\w$(]|\b(?:export|default)\s+@/m;

/**
 * @example
 * export default defineConfig({ plugins: [relyloop()], test: { setupFiles: ["relyloop/vitest"] } });
 */
export default function relyloop(): VitePlugin {
  return {
    name: "relyloop",
    enforce: "pre",
    async transform(code, id) {
      const [path = ""] = id.split("?");
      if (!SCRIPT.test(path) || path.startsWith("\0") || isInstalled(path)) return undefined;
      return MAY_HAVE_DECORATOR.test(code) ? compileDecorators(code, path) : undefined;
    },
  };
}

async function compileDecorators(code: string, path: string): ReturnType<VitePlugin["transform"]> {
  const [{ ts }, { optionsFor }] = await Promise.all([
    import("../project/compiler.js"),
    import("../project/discover.js"),
  ]);
  const hasDecorator = (node: ts.Node): boolean => ts.isDecorator(node) || node.forEachChild(hasDecorator) === true;
  if (!hasDecorator(ts.createSourceFile(path, code, ts.ScriptTarget.Latest))) return undefined;

  const tsconfig = findUp(disk, dirname(path), "tsconfig.json");
  const options = tsconfig === undefined ? {} : optionsFor(path, tsconfig, disk);
  // Vite compiles the legacy kind by itself.
  if (options.experimentalDecorators) return undefined;
  const { verbatimModuleSyntax, target = ts.ScriptTarget.ES2022 } = options;
  const {
    outputText,
    sourceMapText,
    diagnostics = [],
  } = ts.transpileModule(code, {
    fileName: path.replace(/\.[cm]([jt]s)$/, ".$1"),
    reportDiagnostics: true,
    compilerOptions: {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.ESNext,
      jsx: ts.JsxEmit.Preserve,
      useDefineForClassFields: options.useDefineForClassFields ?? target >= ts.ScriptTarget.ES2022,
      verbatimModuleSyntax,
      sourceMap: true,
    },
  });
  // The compiler would guess its way past a syntax error, which Vite should report.
  if (diagnostics.some(({ file }) => file !== undefined)) return undefined;
  return { code: outputText.replace(/\n\/\/# sourceMappingURL=.*$/, ""), map: sourceMapText };
}

// Where a declaration comes from, and what it is called there.
import { fileURLToPath } from "node:url";
import { ts } from "../../project/compiler.js";
import type { Sources } from "../../project/sources.js";
import { isLeftOut, type Selection } from "../selection.js";
import { specifiersIn } from "../syntax/imports.js";
import { isAmbient } from "../syntax/nodes.js";

export interface Origin {
  /** `language` is ECMAScript's and the DOM's library. A `package` is any other code that is not checked. */
  readonly kind: "language" | "node" | "relyloop" | "package";
  /** Such as "fs" for Node, and the package's name or the file for a package. */
  readonly module: string;
  /** The class, interface or namespace that it is declared in. */
  readonly owner: string;
  readonly member: string;
  /** Such as "Math.floor", "setTimeout" or "relyloop:post". The models are listed under these. */
  readonly key: string;
  readonly declaration?: ts.Declaration;
  /** It is in the checked files, but not in the unit. */
  readonly inProject?: boolean;
}

const MERGING = /^(merge(With)?|assign(In)?(With)?|extend(With)?)$/;
const RUNTIME = "/dist/lib/";
const OWN_RUNTIME = fileURLToPath(new URL("../../../lib/", import.meta.url)).replaceAll("\\", "/");

export class Origins {
  private readonly checked: ReadonlySet<ts.SourceFile>;
  private readonly runtimes = new Set([OWN_RUNTIME]);
  private readonly known = new Map<ts.Node, Origin>();

  /** Without a selection, all the code of the checked files is checked. */
  constructor(
    private readonly sources: Sources,
    private readonly selection?: Selection,
  ) {
    this.checked = new Set(sources.checked);
    // A linked or renamed copy of relyloop is known only by what imports it.
    for (const specifier of sources.checked.filter(({ text }) => text.includes("relyloop")).flatMap(specifiersIn)) {
      if (!/^relyloop($|\/)/.test(specifier.text)) continue;
      const module = sources.program.getTypeChecker().getSymbolAtLocation(specifier);
      const path = module?.valueDeclaration?.getSourceFile().fileName ?? "";
      if (path.includes(RUNTIME)) this.runtimes.add(path.slice(0, path.lastIndexOf(RUNTIME) + RUNTIME.length));
    }
  }

  isChecked(node: ts.Node): boolean {
    return this.isInProject(node) && !(this.selection && isLeftOut(this.selection, node));
  }

  isInProject(node: ts.Node): boolean {
    return this.checked.has(node.getSourceFile()) && !isAmbient(node);
  }

  /** Undefined for checked code. */
  ofSymbol(symbol: ts.Symbol | undefined): Origin | undefined {
    const declaration = symbol?.valueDeclaration ?? symbol?.declarations?.[0];
    return declaration && this.of(declaration);
  }

  of(declaration: ts.Declaration): Origin | undefined {
    if (this.isChecked(declaration)) return undefined;
    let origin = this.known.get(declaration);
    if (!origin) this.known.set(declaration, (origin = this.describe(declaration)));
    return origin;
  }

  private describe(declaration: ts.Declaration): Origin {
    const file = declaration.getSourceFile();
    const ambient = ts.findAncestor(
      declaration,
      (node) => ts.isModuleDeclaration(node) && ts.isStringLiteral(node.name),
    );
    const declared = ambient ? nameOf(ambient) : "";
    const kind = /^relyloop($|\/)/.test(declared) ? "relyloop" : this.kindOf(file);
    const holder = ts.findAncestor(declaration.parent, isHolder);
    const owner = holder && nameOf(holder) !== "global" ? nameOf(holder).replace(/(?<=.)Constructor$/, "") : "";
    const member = nameOf(declaration);
    const prefix = kind === "language" || kind === "node" ? "" : `${kind}:`;
    const shown = kind === "relyloop" && holder === ambient ? "" : owner;
    const module = kind === "package" ? packageOf(file.fileName) : declared;
    return {
      kind,
      module,
      owner: shown,
      member,
      declaration,
      inProject: this.isInProject(declaration),
      key: prefix + (shown ? `${shown}.${member}` : member),
    };
  }

  private kindOf(file: ts.SourceFile): Origin["kind"] {
    const path = file.fileName;
    if (this.sources.program.isSourceFileDefaultLibrary(file)) return "language";
    if (/\/node_modules\/(@types\/node|undici-types)\//.test(path)) return "node";
    const isRuntime =
      path.includes(`/node_modules/relyloop${RUNTIME}`) || [...this.runtimes].some((root) => path.startsWith(root));
    return isRuntime ? "relyloop" : "package";
  }
}

function isHolder(node: ts.Node): boolean {
  return (
    ts.isClassLike(node) ||
    ts.isInterfaceDeclaration(node) ||
    ts.isModuleDeclaration(node) ||
    ts.isVariableDeclaration(node)
  );
}

function nameOf(node: ts.Node): string {
  const name = ts.getNameOfDeclaration(node as ts.Declaration);
  return name && "text" in name ? name.text.replace(/^node:/, "") : "";
}

/** All the project's own unchecked files count as one library, since they can import each other. */
function packageOf(path: string): string {
  return /.*\/node_modules\/(?:@types\/)?((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? "unchecked files";
}

/** Whether a package's function that is called so copies into its first argument, as lodash's `merge` does. */
export function isMerging(callee: ts.Expression): boolean {
  return MERGING.test(
    (ts.isPropertyAccessExpression(callee) ? callee.name : ts.isIdentifier(callee) ? callee : undefined)?.text ?? "",
  );
}

export const isBuiltIn = (origin: Origin | undefined): boolean =>
  origin?.kind === "language" || origin?.kind === "node";

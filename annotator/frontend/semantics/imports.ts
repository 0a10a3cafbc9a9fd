// Which of the checked files load which.
import { ts } from "../../project/compiler.js";
import type { Sources } from "../../project/sources.js";
import { obtain } from "../../support/collections.js";
import { contains, isWithin } from "../syntax/nodes.js";

export class ImportGraph {
  private static readonly known = new WeakMap<Sources, ImportGraph>();
  private readonly direct = new Map<ts.SourceFile, readonly ts.SourceFile[]>();
  private readonly transitive = new Map<ts.SourceFile, ReadonlySet<ts.SourceFile>>();
  private readonly checker: ts.TypeChecker;
  private readonly files: ReadonlySet<ts.SourceFile>;

  /** All the units of a project share one. */
  static of(sources: Sources): ImportGraph {
    return obtain(this.known, sources, () => new ImportGraph(sources));
  }

  private constructor(private readonly sources: Sources) {
    this.checker = sources.program.getTypeChecker();
    this.files = new Set(sources.checked);
  }

  /** The file, and all that it imports for their values, directly or not. */
  loadedBy(root: ts.SourceFile): ReadonlySet<ts.SourceFile> {
    return obtain(this.transitive, root, () => {
      const files = new Set([root]);
      for (const file of files) for (const next of this.importedBy(file)) files.add(next);
      return files;
    });
  }

  private importedBy(file: ts.SourceFile): readonly ts.SourceFile[] {
    return obtain(this.direct, file, () =>
      file.statements.flatMap((node) => {
        const target = this.targetOf(node);
        return target && this.isKept(node) ? [target] : [];
      }),
    );
  }

  private targetOf(node: ts.Statement): ts.SourceFile | undefined {
    let specifier: ts.Expression | undefined;
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) specifier = node.moduleSpecifier;
    else if (ts.isImportEqualsDeclaration(node) && ts.isExternalModuleReference(node.moduleReference))
      specifier = node.moduleReference.expression;
    const file = specifier && this.checker.getSymbolAtLocation(specifier)?.valueDeclaration;
    return file && ts.isSourceFile(file) && this.files.has(file) ? file : undefined;
  }

  /** The compiler erases an import that nothing uses as a value, and then the module does not run. */
  private isKept(node: ts.Statement): boolean {
    const { checker } = this;
    const options = this.sources.program.getCompilerOptions();
    const isValue = (alias: ts.Symbol | undefined): boolean => {
      const { flags = 0 } = (alias && checker.getAliasedSymbol(alias)) ?? {};
      return (flags & ts.SymbolFlags.Value) !== 0 && !(flags & ts.SymbolFlags.ConstEnum);
    };
    if (ts.isExportDeclaration(node)) {
      const names = node.exportClause && ts.isNamedExports(node.exportClause) ? node.exportClause.elements : undefined;
      return (
        !node.isTypeOnly &&
        (names?.some((each) => !each.isTypeOnly && isValue(checker.getSymbolAtLocation(each.name))) ?? true)
      );
    }
    if (ts.isImportDeclaration(node) && (!node.importClause || options.verbatimModuleSyntax)) {
      return node.importClause?.phaseModifier !== ts.SyntaxKind.TypeKeyword;
    }
    const names = new Set<string>();
    contains(node, (each) => ts.isIdentifier(each) && !names.add(each.text));
    const isUse = (each: ts.Node): boolean => {
      if (!ts.isIdentifier(each) || !names.has(each.text) || isWithin(each, node)) return false;
      const symbol = checker.getSymbolAtLocation(each);
      const clause = ts.findAncestor(each, ts.isHeritageClause);
      const isType =
        clause && (clause.token === ts.SyntaxKind.ImplementsKeyword || ts.isInterfaceDeclaration(clause.parent));
      return !isType && !!symbol?.declarations?.some((declaration) => isWithin(declaration, node)) && isValue(symbol);
    };
    return contains(node.getSourceFile(), isUse);
  }
}

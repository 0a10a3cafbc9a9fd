// All the project's code on which a unit's verdict can depend: what is lowered, and what gives that its types.
//
// An expression's type comes from the declarations that it names, and from those that they name in turn. So the closure
// under "names" is enough, and it can be found without asking the compiler for a single type.
import { runsOnLoad } from "../frontend/language/environment.js";
import { topLevelStatementOf } from "../frontend/selection.js";
import { ImportGraph } from "../frontend/semantics/imports.js";
import { contains, identifiersIn, isAccess, isAmbient } from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import { obtain, unique } from "../support/collections.js";
import { declaredBy, ProjectIndex } from "./project-index.js";
import type { Unit } from "./unit.js";

export class Dependencies {
  private readonly named = new Map<ts.Node, readonly ts.Statement[]>();
  private readonly declarations = new Map<ts.SourceFile, ReadonlyMap<string, readonly ts.Node[]>>();
  private readonly files: ReadonlySet<ts.SourceFile>;
  /** What can add to any type without being named: scripts, `declare global` and `declare module`. */
  private readonly global: readonly ts.Statement[];

  constructor(private readonly index: ProjectIndex) {
    const { checked } = index.sources;
    const augments = (node: ts.Statement): boolean => ts.isModuleDeclaration(node) && isAmbient(node);
    this.files = new Set(checked);
    this.global = checked.flatMap((file) =>
      file.statements.filter((each) => !ts.isExternalModule(file) || augments(each)),
    );
  }

  /** In an order that does not change when other code does. */
  of({ selection: { statements, effects } }: Unit): ts.Statement[] {
    const imports = ImportGraph.of(this.index.sources);
    const own = unique([...statements].map((node) => node.getSourceFile()));
    // What runs as these files load, and as those in a cycle with them do, decides which reads may come too early.
    const loading = own.flatMap((home) =>
      [...imports.loadedBy(home)].filter((file) => imports.loadedBy(file).has(home)),
    );
    const bearsOnLoading = (node: ts.Statement): boolean =>
      ts.isExportDeclaration(node) ||
      ts.isExportAssignment(node) ||
      runsOnLoad(node, (each) => ts.isCallLikeExpression(each) || isAccess(each) || ts.isAwaitExpression(each));
    const found = new Set([
      ...(statements as ReadonlySet<ts.Statement>),
      ...effects.map(({ at }) => topLevelStatementOf(at)!),
      ...unique(loading).flatMap((file) => file.statements.filter(bearsOnLoading)),
      ...this.global,
    ]);
    for (const statement of found) for (const next of this.namedBy(statement)) found.add(next);
    const nameOf = (node: ts.Node): string => node.getSourceFile().fileName;
    return [...found].sort((a, b) => (nameOf(a) === nameOf(b) ? a.pos - b.pos : nameOf(a) < nameOf(b) ? -1 : 1));
  }

  /** By the words in its text, so that the types in comments count too. A word that means something else does no harm. */
  private namedBy(statement: ts.Statement): readonly ts.Statement[] {
    return obtain(this.named, statement, () => {
      const text = statement.getFullText();
      if (/\b(import|require)\s*\(|@import\b|\\u/.test(text)) return this.everything();
      const declared = this.declarationsIn(statement.getSourceFile());
      const words = unique(text.match(/[\p{ID_Continue}$]+/gu) ?? []);
      const isImport = ts.isImportDeclaration(statement);
      return isImport
        ? []
        : words.flatMap((word) => declared.get(word) ?? []).flatMap((node) => this.statementsBehind(node));
    });
  }

  private statementsBehind(node: ts.Node): ts.Statement[] {
    const statement = topLevelStatementOf(node)!;
    if (node === statement) return [statement];
    const targets = this.index.declarationsOf(node).filter((each) => this.files.has(each.getSourceFile()));
    // A namespace can hand on what any other file exports.
    return [
      statement,
      ...this.renamingsBehind(node),
      ...targets.flatMap((each) => (ts.isSourceFile(each) ? this.everything() : [topLevelStatementOf(each)!])),
    ];
  }

  /** The `export { a as b }` and the like that decide what an imported name means. */
  private renamingsBehind(name: ts.Node): ts.Statement[] {
    const { checker } = this.index;
    const chain = new Set([checker.getSymbolAtLocation(name)]);
    for (const symbol of chain)
      if (symbol && symbol.flags & ts.SymbolFlags.Alias) chain.add(checker.getImmediateAliasedSymbol(symbol));
    return [...chain]
      .flatMap((symbol) => (symbol && symbol.flags & ts.SymbolFlags.Alias ? (symbol.declarations ?? []) : []))
      .filter((each) => this.files.has(each.getSourceFile()))
      .flatMap((each) => topLevelStatementOf(each) ?? []);
  }

  private everything(): ts.Statement[] {
    return [...this.files].flatMap((file) => [...file.statements]);
  }

  /** For each name in the file's scope: the statements that declare it, or the name in its import. */
  private declarationsIn(file: ts.SourceFile): ReadonlyMap<string, readonly ts.Node[]> {
    return obtain(this.declarations, file, () => {
      const found = new Map<string, ts.Node[]>();
      const add = (name: ts.Node | undefined, node: ts.Node): unknown =>
        name && obtain(found, name.getText(), () => []).push(node);
      for (const statement of file.statements) {
        if (ts.isImportDeclaration(statement)) {
          contains(
            statement,
            (node) => ts.isIdentifier(node) && (node.parent as ts.NamedDeclaration).name === node && !add(node, node),
          );
          continue;
        }
        const part = this.index.partOf(statement);
        const variables = ts.isVariableStatement(statement) ? statement.declarationList.declarations : [];
        for (const name of variables.flatMap((each) => identifiersIn(each.name))) add(name, statement);
        for (const each of part && variables.length === 0 ? declaredBy(part) : [])
          add(ts.getNameOfDeclaration(each), statement);
        add((statement as ts.DeclarationStatement).name, statement);
      }
      return found;
    });
  }
}

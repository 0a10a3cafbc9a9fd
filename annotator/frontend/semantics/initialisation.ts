// Which module-level variables may be read before their declarations have run.
import { ts } from "../../project/compiler.js";
import { obtain } from "../../support/collections.js";
import { contains, isAccess, isFunction, isStatic } from "../syntax/nodes.js";
import { isDecoratorCall } from "./decorators.js";
import { ImportGraph } from "./imports.js";
import type { References } from "./references.js";

const statementOf = (node: ts.Node): ts.Node =>
  ts.findAncestor(node, ({ parent }) => parent !== undefined && ts.isSourceFile(parent)) ?? node;

/** It works on whole statements: one that runs code may run all that it names, and all that those name. */
export class Initialisation {
  private readonly names = new Map<ts.Node, ReadonlySet<ts.Node>>();
  private readonly starts = new Map<ts.SourceFile, ReadonlyMap<ts.Node, number>>();
  private readonly cycles = new Map<ts.SourceFile, readonly ts.SourceFile[]>();

  constructor(
    private readonly references: References,
    private readonly checked: ReadonlySet<ts.SourceFile>,
    private readonly imports: ImportGraph,
  ) {}

  /** Why `use` may run before the declaration: code above that calls it, or a module in a cycle of imports does. */
  whyEarly(use: ts.Node, declaration: ts.Node): "order" | "cycle" | undefined {
    const [user, home] = [statementOf(use), declaration.getSourceFile()];
    if (!this.checked.has(home)) return undefined;
    // The compiler rejects an early use in the same file that is not inside a function.
    const isDeferred = ts.findAncestor(use, (node) => isFunction(node) || ts.isClassLike(node)) !== undefined;
    if (!isDeferred && use.getSourceFile() === home) return undefined;
    if (this.cycleOf(home).some((file) => this.startsIn(file).has(user))) return "cycle";
    if (!isDeferred) return undefined;
    return (this.startsIn(home).get(user) ?? Infinity) <= statementOf(declaration).pos ? "order" : undefined;
  }

  private cycleOf(home: ts.SourceFile): readonly ts.SourceFile[] {
    const { imports } = this;
    return obtain(this.cycles, home, () =>
      [...imports.loadedBy(home)].filter((file) => file !== home && imports.loadedBy(file).has(home)),
    );
  }

  /** The statements whose code may run while the file loads, each with the first position at which it may. */
  private startsIn(file: ts.SourceFile): ReadonlyMap<ts.Node, number> {
    return obtain(this.starts, file, () => {
      const starts = new Map<ts.Node, number>();
      for (const statement of file.statements.filter((each) => this.acts(each))) {
        const reached = new Set<ts.Node>([statement]);
        for (const each of reached) {
          if (starts.has(each)) continue;
          starts.set(each, statement.pos);
          for (const named of this.namedIn(each)) reached.add(named);
        }
      }
      return starts;
    });
  }

  /** Whether it runs code or reads another module's variable as its own module loads. */
  private acts(node: ts.Node): boolean {
    if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node) || ts.isInterfaceDeclaration(node)) return false;
    if (isFunction(node) || ts.isTypeNode(node) || ts.isDecorator(node)) return false;
    if (ts.isPropertyDeclaration(node) && !isStatic(node)) return false;
    if (ts.isCallExpression(node)) return !isDecoratorCall(this.references, node);
    if (ts.isNewExpression(node) || ts.isTaggedTemplateExpression(node) || isAccess(node)) return true;
    if (ts.isIdentifier(node)) return this.holderOf(node).getSourceFile() !== node.getSourceFile();
    return ts.forEachChild(node, (child) => this.acts(child)) ?? false;
  }

  /** The statement that declares a name of the checked files. For any other name, the one that it is in. */
  private holderOf(name: ts.Identifier): ts.Node {
    const declaration = this.references.declarationOf(name);
    const isOwn = declaration && !ts.isSourceFile(declaration) && this.checked.has(declaration.getSourceFile());
    return statementOf(isOwn ? declaration : name);
  }

  private namedIn(statement: ts.Node): ReadonlySet<ts.Node> {
    return obtain(this.names, statement, () => {
      const named = new Set<ts.Node>();
      contains(statement, (node) => ts.isIdentifier(node) && !named.add(this.holderOf(node)));
      return named;
    });
  }
}

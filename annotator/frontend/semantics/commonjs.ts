// What a CommonJS file exports, as far as its text tells. All else that it exports is a value from outside.
import { ts } from "../../project/compiler.js";
import { obtain } from "../../support/collections.js";
import { accessedName, contains, isAccess, isOperation, literalProperties, unwrap } from "../syntax/nodes.js";

export const isCommonJs = (file: ts.SourceFile): boolean =>
  /\.c?jsx?$/.test(file.fileName) && !file.statements.some(isModuleSyntax);

function isModuleSyntax(node: ts.Statement): boolean {
  const isExported =
    ts.canHaveModifiers(node) && ts.getModifiers(node)?.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword);
  return (
    ts.isImportDeclaration(node) || ts.isExportDeclaration(node) || ts.isExportAssignment(node) || isExported === true
  );
}

/** The expressions that are assigned once, by a statement of the top level. */
interface FixedExports {
  /** To `module.exports`. */
  readonly whole: ts.Expression | undefined;
  readonly named: ReadonlyMap<string, ts.Expression | undefined>;
}

export class CommonJs {
  private readonly known = new Map<ts.SourceFile, FixedExports>();

  constructor(private readonly checker: ts.TypeChecker) {}

  /** Whether a name is the `module`, `exports` or `require` that Node gives the file. */
  isProvided(node: ts.Node, name: "module" | "exports" | "require"): boolean {
    if (!ts.isIdentifier(node) || node.text !== name || !isCommonJs(node.getSourceFile())) return false;
    const own = this.checker.resolveName(name, node, ts.SymbolFlags.Value, true)?.valueDeclaration;
    return !own || !(ts.isVariableDeclaration(own) || ts.isParameter(own) || ts.isFunctionDeclaration(own));
  }

  /** `exports` or `module.exports`. */
  isExports(expression: ts.Expression): boolean {
    const node = unwrap(expression);
    return isAccess(node)
      ? accessedName(node) === "exports" && this.isProvided(node.expression, "module")
      : this.isProvided(node, "exports");
  }

  /** One of those, or a property of one. */
  isExport(expression: ts.Expression): boolean {
    const node = unwrap(expression);
    return this.isExports(node) || (isAccess(node) && this.isExports(node.expression));
  }

  exportsOf(file: ts.SourceFile): FixedExports {
    return obtain(this.known, file, () => this.find(file));
  }

  private find(file: ts.SourceFile): FixedExports {
    const wholes: (ts.Expression | undefined)[] = [];
    const named = new Map<string, ts.Expression | undefined>();
    const add = (name: string, value: ts.Expression | undefined): unknown =>
      named.set(name, named.has(name) ? undefined : value);
    contains(file, (node) => {
      if (!ts.isBinaryExpression(node) || !isOperation(node, ts.SyntaxKind.EqualsToken) || !isAccess(node.left))
        return false;
      const right = assignedValue(node);
      // TypeScript's output begins with `exports.a = exports.b = void 0`.
      if (!this.isExport(node.left) || ts.isVoidExpression(right)) return false;
      const value = ts.isExpressionStatement(node.parent) && node.parent.parent === file ? right : undefined;
      if (!this.isExports(node.left)) add(accessedName(node.left) ?? "", value);
      else {
        wholes.push(value);
        // What was exported by name until now is lost with the old object.
        for (const name of named.keys()) named.set(name, undefined);
        for (const [name, property] of (value && literalProperties(value)) ?? []) add(name, property);
      }
      return false;
    });
    const isSettled = wholes.length === 0 || (wholes.length === 1 && wholes[0] !== undefined);
    return isSettled && !named.has("") ? { whole: wholes[0], named } : { whole: undefined, named: new Map() };
  }
}

/** The `c` of `a = b = c`. */
function assignedValue(expression: ts.Expression): ts.Expression {
  const node = unwrap(expression);
  return ts.isBinaryExpression(node) && isOperation(node, ts.SyntaxKind.EqualsToken) ? assignedValue(node.right) : node;
}

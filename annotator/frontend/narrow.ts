// Which files of a project that is too large to follow as a whole can be left to count as outside code.
import { ts } from "../project/compiler.js";
import { annotationOf } from "./semantics/decorators.js";
import { isBuiltIn, Origins } from "./semantics/origins.js";
import { References } from "./semantics/references.js";
import type { Sources } from "../project/sources.js";
import { accessedName, contains, core, isAccess, isAssignment, isUpdate } from "./syntax/nodes.js";

/**
 * The files with checked classes, all that those use, and each other file that does what outside code must not. The rest
 * at most call entry points that have no precondition.
 */
export function narrowed(sources: Sources): Sources {
  const survey = new Survey(sources);
  if (!sources.checked.some((file) => survey.isCore(file))) return { ...sources, checked: [] };
  const kept = new Set(sources.checked.filter((file) => survey.isCore(file) || survey.interferes(file)));
  for (const file of sources.checked) {
    const helpers = survey.helpersOf(file);
    if (helpers.length > 0) for (const each of [file, ...helpers]) kept.add(each);
  }
  return { ...sources, checked: sources.checked.filter((file) => kept.has(file)) };
}

class Survey {
  private readonly checker: ts.TypeChecker;
  private readonly origins: Origins;
  private readonly references: References;
  private readonly core: Set<ts.SourceFile>;
  /** The properties that the core mentions. */
  private readonly names = new Set<string>();

  constructor(sources: Sources) {
    this.checker = sources.program.getTypeChecker();
    this.origins = new Origins(sources);
    this.references = new References(this.checker, this.origins);
    this.core = new Set(sources.checked.filter((file) => contains(file, (node) => this.isAnnotation(node))));
    for (const file of this.core) {
      contains(file, (node) => {
        if (isAccess(node)) this.names.add(accessedName(node) ?? "");
        for (const each of ts.isIdentifier(node) ? this.declarationsOf(node) : []) this.core.add(each.getSourceFile());
        return false;
      });
    }
  }

  isCore(node: ts.Node): boolean {
    return this.core.has(node.getSourceFile());
  }

  interferes(file: ts.SourceFile): boolean {
    return contains(file, (node) => {
      const target = isAssignment(node) ? node.left : isUpdate(node) ? node.operand : undefined;
      if (target || ts.isDeleteExpression(node))
        return this.writesCore(target ?? (node as ts.DeleteExpression).expression);
      if (ts.isHeritageClause(node) && node.token === ts.SyntaxKind.ExtendsKeyword && ts.isClassLike(node.parent))
        return node.types.some(({ expression }) => this.isOfCoreType(expression));
      if (ts.isAssertionExpression(node)) return this.isOfCoreType(node.expression);
      if (ts.isCallExpression(node) && /^(Object|Reflect)\./.test(this.references.keyOf(node.expression) ?? ""))
        return node.arguments.some((each) => this.isOfCoreType(each));
      return ts.isIdentifier(node) && this.isGuarded(node);
    });
  }

  /** The files of the functions to which a file passes the core's objects under some other type. */
  helpersOf(file: ts.SourceFile): ts.SourceFile[] {
    const helpers: ts.SourceFile[] = [];
    contains(file, (node) => {
      if (!ts.isCallExpression(node) && !ts.isNewExpression(node)) return false;
      const callee = node.arguments?.some((each) => this.isOfCoreType(each)) && this.checker.getResolvedSignature(node);
      const declaration = callee ? callee.declaration : undefined;
      const isLoose = (parameter: ts.Node, position: number): boolean => {
        const given = node.arguments?.[position];
        return given !== undefined && this.isOfCoreType(given) && !this.isOfCoreType(parameter);
      };
      if (declaration && this.origins.isChecked(declaration) && [...declaration.parameters].some(isLoose))
        helpers.push(declaration.getSourceFile());
      return false;
    });
    return helpers;
  }

  private isAnnotation(node: ts.Node): boolean {
    return ts.isDecorator(node) && annotationOf(this.references, node.expression) !== undefined;
  }

  /** Those in the checked files, of a name and of the type that it has. */
  private declarationsOf(name: ts.Identifier): ts.Declaration[] {
    const symbols = [this.symbolOf(name), this.checker.getTypeAtLocation(name).getSymbol()];
    return symbols
      .flatMap((symbol) => symbol?.declarations ?? [])
      .filter((declaration) => !ts.isSourceFile(declaration) && this.origins.isChecked(declaration));
  }

  private symbolOf(name: ts.Identifier): ts.Symbol | undefined {
    const { parent } = name;
    const isTaken = ts.isBindingElement(parent) && ts.isObjectBindingPattern(parent.parent);
    const symbol = isTaken
      ? this.checker.getTypeAtLocation(parent.parent).getProperty(name.text)
      : this.checker.getSymbolAtLocation(name);
    return symbol && symbol.flags & ts.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol;
  }

  private isOfCoreType(node: ts.Node): boolean {
    const type = this.checker.getNonNullableType(this.checker.getTypeAtLocation(node));
    const isDeclaredInCore = (part: ts.Type): boolean =>
      part.getCallSignatures().length === 0 && !!part.getSymbol()?.declarations?.some((each) => this.isCore(each));
    return (type.isUnionOrIntersection() ? type.types : [type]).some(isDeclaredInCore);
  }

  /** By the name alone, unless it is plainly a field of some other class. */
  private writesCore(target: ts.Expression): boolean {
    const isCoreProperty = (node: ts.Node): boolean => {
      if (!isAccess(node)) return false;
      if (this.isOfCoreType(core(node.expression))) return true;
      const name = accessedName(node);
      const holder = this.checker.getTypeAtLocation(node.expression).getSymbol();
      const isForeign = isBuiltIn(this.origins.ofSymbol(holder)) || !!((holder?.flags ?? 0) & ts.SymbolFlags.Class);
      return name !== undefined && this.names.has(name) && !isForeign;
    };
    const written = core(target);
    return isAccess(written) ? isCoreProperty(written) : contains(written, isCoreProperty);
  }

  /** relyloop itself, an annotated method, or a variable or field of the core that leads to state. */
  private isGuarded(name: ts.Identifier): boolean {
    const symbol = this.symbolOf(name);
    const declaration = symbol?.valueDeclaration;
    if (!declaration) return false;
    if (!this.origins.isChecked(declaration)) return this.origins.of(declaration)?.kind === "relyloop";
    if (!this.isCore(declaration) || ts.isClassDeclaration(declaration)) return false;
    if (ts.isMethodDeclaration(declaration))
      return declaration.modifiers?.some((each) => this.isAnnotation(each)) ?? false;
    return this.holdsCollection(this.checker.getTypeOfSymbol(symbol));
  }

  private holdsCollection(type: ts.Type): boolean {
    return (type.isUnion() ? type.types : [type]).some(
      (part) => this.checker.isTupleType(part) || /^(Array|(Weak)?(Map|Set))$/.test(part.getSymbol()?.name ?? ""),
    );
  }
}

// The project cut into parts, with who names what. It reads syntax once, and asks the compiler only on demand.
import { basename } from "node:path";
import { isCode } from "../frontend/selection.js";
import { isCommonJs } from "../frontend/semantics/commonjs.js";
import { Origins } from "../frontend/semantics/origins.js";
import { References } from "../frontend/semantics/references.js";
import { checkLimits } from "../frontend/syntax/limits.js";
import {
  type AccessNode,
  contains,
  hasModifier,
  identifiersIn,
  isAccess,
  isFunction,
  isModuleScope,
  isStatic,
  isWithin,
  locate,
  rootOf,
  scopeOf,
  wrapped,
} from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import type { Sources } from "../project/sources.js";
import { groupBy, obtain, unique } from "../support/collections.js";

/** A top-level statement, or a method or accessor of a top-level class. A class's own part is all its other code. */
export interface Part {
  readonly node: ts.Node;
  /** For a member: its class. */
  readonly owner?: Part;
  readonly members: Part[];
  /** In syntax nodes. */
  size: number;
  /** The variables, functions and classes that it names, and the properties. */
  readonly names: ts.Identifier[];
  readonly accesses: Access[];
}

/** `a.b`, `a[b]`, or the `b` of `const { b } = a`. */
export interface Access {
  readonly node: AccessNode | ts.BindingElement;
  readonly receiver: ts.Expression | ts.BindingPattern;
  /** As in the IR. A computed key has none. */
  readonly name: string | undefined;
}

export type Call = ts.CallExpression | ts.NewExpression;

export class ProjectIndex {
  readonly checker: ts.TypeChecker;
  readonly origins: Origins;
  readonly references: References;
  readonly parts: Part[] = [];
  readonly accesses: Access[] = [];
  readonly calls: Call[] = [];
  readonly accessors: ts.AccessorDeclaration[] = [];
  /** What each class extends. */
  readonly heritage: ts.ExpressionWithTypeArguments[] = [];
  private readonly byNode = new Map<ts.Node, Part>();
  private readonly namesByText = new Map<string, ts.Identifier[]>();
  private readonly accessesByName = new Map<string | undefined, Access[]>();
  private readonly renamings: ts.Identifier[] = [];
  private readonly declared = new Map<ts.Node, readonly ts.Declaration[]>();
  private aliases: ReadonlyMap<ts.Node | undefined, readonly ts.Identifier[]> | undefined;

  /** @throws InputError if a file is past the limits of size or nesting. */
  constructor(readonly sources: Sources) {
    sources.checked.forEach(checkLimits);
    this.checker = sources.program.getTypeChecker();
    this.origins = new Origins(sources);
    this.references = new References(this.checker, this.origins);
    for (const statement of sources.checked.flatMap((file) => file.statements)) {
      if (isCode(statement)) this.visit(statement, this.addPart(statement));
      else contains(statement, (node) => (this.noteRenaming(node), false));
    }
  }

  /** In syntax nodes. */
  get size(): number {
    return this.parts.reduce((sum, { size }) => sum + size, 0);
  }

  partOf(node: ts.Node): Part | undefined {
    const holder = ts.findAncestor(node, (each) => this.byNode.has(each));
    return holder && this.byNode.get(holder);
  }

  named(text: string): readonly ts.Identifier[] {
    return this.namesByText.get(text) ?? [];
  }

  accessesOf(name: string | undefined): readonly Access[] {
    return this.accessesByName.get(name) ?? [];
  }

  /** Where a name or a property is declared, past any imports. */
  declarationsOf(node: ts.Node): readonly ts.Declaration[] {
    return obtain(this.declared, node, () => {
      const required = this.requiredDeclarationsOf(node);
      if (required) return required;
      const symbol = this.symbolOf(node);
      const target = symbol && symbol.flags & ts.SymbolFlags.Alias ? this.checker.getAliasedSymbol(symbol) : symbol;
      return (target && this.checker.getExportSymbolOfSymbol(target).declarations) ?? [];
    });
  }

  /** All the code that names a variable, function, class or static field, under any name. */
  mentionsOf(declaration: ts.Declaration): (ts.Identifier | Access["node"])[] {
    const own = ts.getNameOfDeclaration(declaration);
    const isMember = ts.isClassElement(declaration);
    const text = isMember && declaration.name ? this.references.memberName(declaration.name) : own?.getText();
    const isShared = isMember || !isModuleScope(scopeOf(declaration)) ? isMember : mayBeImported(declaration);
    this.aliases ??= groupBy(this.renamings, (name) => this.declarationsOf(name)[0]);
    const aliases = isShared ? (this.aliases.get(declaration) ?? []).map((name) => name.text) : [];
    const texts = unique([...(text === undefined ? [] : [text]), ...aliases]);
    const scope = scopeOf(declaration);
    const candidates = texts.flatMap((each) => [
      ...this.named(each).filter((name) => isShared || isWithin(name, scope)),
      ...(isShared ? this.accessesOf(each).map(({ node }) => node) : []),
    ]);
    return candidates.filter((node) => this.declarationsOf(node).includes(declaration));
  }

  /** The parts in which a class extends this one, or another name for it. */
  subclassesOf({ node }: Part): Part[] {
    const extendsIt = (base: ts.ExpressionWithTypeArguments): boolean => {
      const reference = this.references.of(base);
      return reference?.kind === "class" && isWithin(reference.node, node);
    };
    return this.heritage.filter(extendsIt).map((base) => this.partOf(base)!);
  }

  /** The compiler takes each `require` for an import, and loses track of some exports. The front end has its own view. */
  private requiredDeclarationsOf(node: ts.Node): ts.Declaration[] | undefined {
    if (!(ts.isIdentifier(node) || isAccess(node)) || !isCommonJs(node.getSourceFile())) return undefined;
    const reference = this.references.of(node);
    if (reference?.kind === "global" && ts.isIdentifier(node)) return [reference.declaration];
    const isElsewhere =
      (reference?.kind === "function" || reference?.kind === "class") &&
      reference.node.getSourceFile() !== node.getSourceFile();
    if (!isElsewhere) return undefined;
    const { parent } = wrapped(reference.node);
    return [ts.isVariableDeclaration(parent) ? parent : reference.node];
  }

  private symbolOf(node: ts.Node): ts.Symbol | undefined {
    const { checker } = this;
    if (ts.isBindingElement(node)) {
      const name = this.references.memberName((node.propertyName ?? node.name) as ts.PropertyName);
      return name === undefined ? undefined : checker.getTypeAtLocation(node.parent).getProperty(name);
    }
    if (ts.isElementAccessExpression(node)) return this.keyedMember(node);
    const isShorthand = ts.isShorthandPropertyAssignment(node.parent) && node.parent.name === node;
    return isShorthand ? checker.getShorthandAssignmentValueSymbol(node.parent) : checker.getSymbolAtLocation(node);
  }

  private keyedMember(node: ts.ElementAccessExpression): ts.Symbol | undefined {
    const name = this.references.nameOfAccess(node);
    if (name === undefined) return undefined;
    const isIt = ({ valueDeclaration }: ts.Symbol): boolean => {
      const declared = ts.getNameOfDeclaration(valueDeclaration);
      return !!declared && ts.isPropertyName(declared) && this.references.memberName(declared) === name;
    };
    return this.checker.getTypeAtLocation(node.expression).getNonNullableType().getProperties().find(isIt);
  }

  private addPart(node: ts.Node, owner?: Part): Part {
    const part = { node, owner, members: [], size: 0, names: [], accesses: [] };
    owner?.members.push(part);
    this.parts.push(part);
    this.byNode.set(node, part);
    return part;
  }

  private visit(node: ts.Node, outer: Part): void {
    if (ts.isTypeNode(node) && !isBase(node)) return;
    const isMember = node.parent === outer.node && ts.isClassDeclaration(outer.node) && isFunction(node);
    const part = isMember && !ts.isConstructorDeclaration(node) ? this.addPart(node, outer) : outer;
    part.size += 1;
    if (isBase(node)) this.heritage.push(node);
    if (ts.isCallExpression(node) || ts.isNewExpression(node)) this.calls.push(node);
    if (ts.isAccessor(node)) this.accessors.push(node);
    this.noteRenaming(node);
    if (ts.isIdentifier(node) && isReference(node)) {
      part.names.push(node);
      obtain(this.namesByText, node.text, () => []).push(node);
    } else if (isAccess(node)) {
      this.addAccess(part, { node, receiver: node.expression, name: this.references.nameOfAccess(node) });
    } else if (ts.isBindingElement(node) && ts.isObjectBindingPattern(node.parent)) {
      const key = (node.propertyName ?? node.name) as ts.PropertyName;
      const name = node.dotDotDotToken ? undefined : this.references.memberName(key);
      this.addAccess(part, { node, receiver: node.parent, name });
    }
    ts.forEachChild(node, (child) => this.visit(child, part));
  }

  private addAccess(part: Part, access: Access): void {
    part.accesses.push(access);
    this.accesses.push(access);
    obtain(this.accessesByName, access.name, () => []).push(access);
  }

  /** Any import may give something a new name, and so may a `require`. */
  private noteRenaming(node: ts.Node): void {
    const isImport = ts.isImportSpecifier(node) || ts.isImportClause(node) || ts.isImportEqualsDeclaration(node);
    const isExport = ts.isExportSpecifier(node) && node.propertyName !== undefined;
    const root = ts.isVariableDeclaration(node) || ts.isBindingElement(node) ? rootOf(node) : undefined;
    const isRequire = root && ts.isVariableDeclaration(root) && /^require\(/.test(root.initializer?.getText() ?? "");
    const { name } = node as ts.NamedDeclaration;
    if ((isImport || isExport || isRequire) && name && ts.isIdentifier(name)) this.renamings.push(name);
  }
}

function isBase(node: ts.Node): node is ts.ExpressionWithTypeArguments {
  if (!ts.isExpressionWithTypeArguments(node)) return false;
  const { parent } = node;
  return (
    !ts.isHeritageClause(parent) || (parent.token === ts.SyntaxKind.ExtendsKeyword && ts.isClassLike(parent.parent))
  );
}

/** False for the name in a declaration, and for that of a property. */
function isReference(name: ts.Identifier): boolean {
  const { parent } = name;
  if (ts.isShorthandPropertyAssignment(parent)) return true;
  return (parent as ts.NamedDeclaration).name !== name && (parent as ts.BindingElement).propertyName !== name;
}

export const isModule = (file: ts.SourceFile): boolean => ts.isExternalModule(file) || isCommonJs(file);

/** Whether another file may be able to name a top-level declaration. In a script, every one is global. */
export function mayBeImported(declaration: ts.Declaration): boolean {
  const file = declaration.getSourceFile();
  const name = ts.getNameOfDeclaration(declaration)?.getText();
  const lists = (statement: ts.Statement): boolean =>
    (ts.isExportDeclaration(statement) ||
      ts.isExportAssignment(statement) ||
      /^(module\.)?exports\b/.test(statement.getText())) &&
    contains(statement, (node) => ts.isIdentifier(node) && node.text === name);
  return !isModule(file) || hasModifier(declaration, ts.ModifierFlags.Export) || file.statements.some(lists);
}

/** The variables, functions and classes that a part gives its module, and a class's static fields. */
export function declaredBy({ node }: Part): ts.Declaration[] {
  return declarationsIn(node);
}

function declarationsIn(node: ts.Node | undefined): ts.Declaration[] {
  if (node === undefined) return [];
  if (ts.isModuleDeclaration(node)) return declarationsIn(node.body);
  if (ts.isModuleBlock(node)) return node.statements.flatMap(declarationsIn);
  if (ts.isClassDeclaration(node))
    return [node, ...node.members.filter((each) => ts.isPropertyDeclaration(each) && isStatic(each))];
  if (ts.isFunctionDeclaration(node) || ts.isEnumDeclaration(node) || ts.isExportAssignment(node)) return [node];
  if (ts.isVariableStatement(node)) return variablesIn(node.declarationList);
  // A `var` in a top-level block or loop is the module's too.
  const hoisted: ts.Declaration[] = [];
  contains(node, (each) => {
    if (ts.isVariableDeclarationList(each))
      hoisted.push(...variablesIn(each).filter((one) => isModuleScope(scopeOf(one))));
    return false;
  });
  return hoisted;
}

function variablesIn({ declarations }: ts.VariableDeclarationList): ts.Declaration[] {
  return declarations.flatMap(({ name }) => identifiersIn(name)).map(({ parent }) => parent as ts.Declaration);
}

/** Such as "Server.read", for messages. */
export function nameOf(part: Part): string {
  const own = (declaredBy(part)[0] ?? part.node) as ts.Declaration;
  const name = ts.getNameOfDeclaration(part.owner ? (part.node as ts.Declaration) : own)?.getText();
  if (part.owner) return `${nameOf(part.owner)}.${name}`;
  return name ?? `line ${locate(part.node).line} of ${basename(own.getSourceFile().fileName)}`;
}

export function sizeWithMembers({ size, members }: Part): number {
  return members.reduce((sum, member) => sum + member.size, size);
}

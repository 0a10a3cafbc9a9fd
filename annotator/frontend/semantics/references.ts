// What a name means, decided by its declaration and never by its spelling.
import type { Constant } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import { specifierOf } from "../syntax/imports.js";
import { MAX_NESTING, refuse } from "../syntax/limits.js";
import {
  accessedName,
  type AccessNode,
  core,
  type FunctionNode,
  isAccess,
  isConst,
  isFunction,
  isModuleClass,
  isModuleScope,
  isStatic,
  privateName,
  rootOf,
  scopeOf,
  thisOwner,
  unwrap,
  wrapped,
} from "../syntax/nodes.js";
import { CommonJs, isCommonJs } from "./commonjs.js";
import { fixedValueOf, isFixed } from "./fixed-variables.js";
import { foldOperator, NUMERIC_CONSTANTS } from "./folding.js";
import { isBuiltIn, type Origin, type Origins } from "./origins.js";
import { declaresUniqueSymbol, nameOfRegisteredSymbol, nameOfSymbol } from "./symbol-keys.js";

export type Reference =
  | { readonly kind: "constant"; readonly value: Constant }
  | { readonly kind: "local" | "global"; readonly declaration: ts.Declaration }
  /** A module's function, or a static method. */
  | { readonly kind: "function"; readonly node: FunctionNode }
  | { readonly kind: "accessor"; readonly getter?: FunctionNode; readonly setter?: FunctionNode }
  | { readonly kind: "class"; readonly node: ts.ClassLikeDeclaration }
  | { readonly kind: "namespace"; readonly symbol: ts.Symbol }
  | ForeignReference;

export interface ForeignReference {
  readonly kind: "foreign";
  readonly symbol: ts.Symbol;
  readonly origin: Origin;
}

const GLOBAL_THIS: Origin = { kind: "language", module: "", owner: "", member: "globalThis", key: "globalThis" };

export class References {
  private readonly known = new Map<ts.Symbol, Reference | undefined>();
  readonly commonJs: CommonJs;
  private readonly resolving = new Set<ts.Node>();
  private depth = 0;

  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly origins: Origins,
  ) {
    this.commonJs = new CommonJs(checker);
  }

  /** Undefined if the expression has to be evaluated. */
  of(expression: ts.Expression): Reference | undefined {
    const node = unwrap(expression);
    if (this.commonJs.isProvided(node, "module") || this.commonJs.isProvided(node, "exports")) return undefined;
    if (ts.isIdentifier(node)) return this.ofSymbol(this.symbolOf(node));
    if (ts.isCallExpression(node)) return this.ofRequire(node);
    if (node.kind === ts.SyntaxKind.ThisKeyword || node.kind === ts.SyntaxKind.SuperKeyword)
      return this.ofStaticThis(node);
    return isAccess(node) ? this.ofAccess(node) : undefined;
  }

  /** The key of a foreign function, class or variable. */
  keyOf(node: ts.Expression): string | undefined {
    const reference = this.of(node);
    return reference?.kind === "foreign" ? reference.origin.key : undefined;
  }

  /** One node for each variable, however often it is declared. */
  declarationOf(name: ts.Identifier): ts.Declaration | undefined {
    const symbol = this.resolveAlias(this.symbolOf(name));
    return symbol && (symbol.valueDeclaration ?? requiringDeclaration(symbol));
  }

  /** True even of an import from a module that is not found. */
  isDeclared(name: ts.Identifier): boolean {
    return (this.symbolOf(name)?.declarations?.length ?? 0) > 0;
  }

  ofSymbol(given: ts.Symbol | undefined): Reference | undefined {
    const symbol = this.resolveAlias(given);
    if (!symbol) return undefined;
    if (this.known.has(symbol)) return this.known.get(symbol);
    const declaration = symbol.valueDeclaration ?? requiringDeclaration(symbol);
    // A constant that is defined through itself is an ordinary variable.
    this.known.set(symbol, declaration && variable(declaration));
    if (++this.depth > MAX_NESTING && declaration) {
      refuse(declaration, `This name is defined through more than ${MAX_NESTING} others.`);
    }
    const reference = this.classify(symbol);
    this.depth--;
    this.known.set(symbol, reference);
    return reference;
  }

  constantOf(expression: ts.Expression): { readonly value: Constant } | undefined {
    const node = unwrap(expression);
    const reference = this.of(node);
    if (reference) return reference.kind === "constant" ? reference : undefined;
    return foldOperator(node, (operand) => this.constantOf(operand));
  }

  /** The name that the IR has for a member, if it is the same in every run. */
  memberName(name: ts.PropertyName): string | undefined {
    if (ts.isPrivateIdentifier(name)) return privateName(name);
    if (!ts.isComputedPropertyName(name)) return name.text;
    const known = this.nameOfKey(name.expression);
    if (known !== undefined || !ts.isMethodDeclaration(name.parent) || !ts.isClassLike(name.parent.parent))
      return known;
    // A symbol that is made elsewhere is taken to name no other member. Only a computed key can find the method.
    const type = this.checker.getTypeAtLocation(name.expression);
    const mayBeSymbol = (type.isUnion() ? type.types : [type]).some(({ flags }) => flags & ts.TypeFlags.ESSymbolLike);
    return mayBeSymbol ? `${name.getText()}@computed` : undefined;
  }

  /** The same for `a.name`, `a.#name` and `a[key]`, where the key is a constant or a symbol that is made once. */
  nameOfAccess(access: AccessNode): string | undefined {
    return ts.isPropertyAccessExpression(access)
      ? this.memberName(access.name)
      : this.nameOfKey(access.argumentExpression);
  }

  nameOfKey(key: ts.Expression): string | undefined {
    const known = this.constantOf(key);
    return known ? String(known.value) : (this.wellKnownSymbol(key) ?? this.constantSymbol(key));
  }

  private constantSymbol(key: ts.Expression): string | undefined {
    const seen = new Set<ts.Node>();
    for (let node: ts.Expression | undefined = unwrap(key); node && !seen.has(node); node = this.valueBehind(node)) {
      seen.add(node);
      const declaration = this.holderOf(node);
      if (declaration && declaresUniqueSymbol(declaration) && !fixedValueOf(declaration))
        return nameOfSymbol(declaration, declaration);
      if (!ts.isCallExpression(node)) continue;
      const [maker, [first]] = [this.keyOf(node.expression), node.arguments];
      const registered = maker === "Symbol.for" && first ? this.constantOf(first) : undefined;
      if (registered) return nameOfRegisteredSymbol(String(registered.value));
      return maker === "Symbol" && seen.size > 1 ? nameOfSymbol(node, wrapped(node).parent) : undefined;
    }
    return undefined;
  }

  /** What a variable, a static field or an export is given, if it is given nothing else. */
  private valueBehind(node: ts.Expression): ts.Expression | undefined {
    const exported = isAccess(node) && this.exportNamed(node.expression, accessedName(node));
    if (exported) return unwrap(exported);
    const holder = this.holderOf(node);
    if (!holder || !ts.isBindingElement(holder)) return holder && fixedValueOf(holder);
    const { initializer } = holder.parent.parent;
    const isPlain = ts.isVariableDeclaration(holder.parent.parent) && isFixed(holder) && !holder.dotDotDotToken;
    return initializer && isPlain
      ? this.exportNamed(initializer, (holder.propertyName ?? holder.name).getText())
      : undefined;
  }

  /** The declaration of the variable, export or static field that an expression names, in checked code or not. */
  private holderOf(node: ts.Expression): ts.Declaration | undefined {
    if (ts.isIdentifier(node)) return this.declarationOf(node);
    const reference = this.of(node);
    if (reference?.kind === "foreign") return reference.symbol.valueDeclaration;
    return reference?.kind === "global" ? reference.declaration : undefined;
  }

  private wellKnownSymbol(node: ts.Expression): string | undefined {
    const reference = this.of(node);
    if (reference?.kind !== "foreign" || !(reference.symbol.flags & ts.SymbolFlags.Property)) return undefined;
    return isBuiltIn(reference.origin) && reference.origin.owner === "Symbol"
      ? `@@${reference.origin.member}`
      : undefined;
  }

  /** What a `const` was given, through any number of others. */
  initialiserOf(expression: ts.Expression): ts.Expression {
    const seen = new Set<ts.Node>();
    for (let node = unwrap(expression); ;) {
      const reference = this.of(node);
      if (reference?.kind !== "local" && reference?.kind !== "global") return node;
      const { declaration } = reference;
      if (!ts.isVariableDeclaration(declaration) || !declaration.initializer || !isConst(declaration)) return node;
      if (seen.has(declaration)) return node;
      seen.add(declaration);
      node = unwrap(declaration.initializer);
    }
  }

  baseOf(node: ts.ClassLikeDeclaration): ts.ExpressionWithTypeArguments | undefined {
    return node.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0];
  }

  checkedBaseOf(node: ts.ClassLikeDeclaration): ts.ClassLikeDeclaration | undefined {
    const written = this.baseOf(node);
    const reference = written && this.of(written);
    return reference?.kind === "class" ? reference.node : undefined;
  }

  /** The namespace that has the class's name. */
  mergedWith({ name }: ts.ClassLikeDeclaration): ts.Declaration | undefined {
    return name && this.checker.getSymbolAtLocation(name)?.declarations?.find(ts.isModuleDeclaration);
  }

  private symbolOf(name: ts.Identifier): ts.Symbol | undefined {
    return ts.isShorthandPropertyAssignment(name.parent) && name.parent.name === name
      ? this.checker.getShorthandAssignmentValueSymbol(name.parent)
      : this.checker.getSymbolAtLocation(name);
  }

  private resolveAlias(symbol: ts.Symbol | undefined): ts.Symbol | undefined {
    if (!symbol) return undefined;
    const exported = this.checker.getExportSymbolOfSymbol(symbol);
    const isAlias = exported.flags & ts.SymbolFlags.Alias && !(exported.flags & ts.SymbolFlags.Value);
    return isAlias && !requiringDeclaration(exported) ? this.checker.getAliasedSymbol(exported) : exported;
  }

  private classify(symbol: ts.Symbol): Reference | undefined {
    if (this.checker.isUndefinedSymbol(symbol)) return { kind: "constant", value: undefined };
    if (symbol.name === "globalThis") return { kind: "foreign", symbol, origin: GLOBAL_THIS };
    const declaration = symbol.valueDeclaration ?? symbol.declarations?.[0];
    if (!declaration) return undefined;
    if (ts.isEnumMember(declaration)) {
      const value = this.checker.getConstantValue(declaration);
      if (value !== undefined) return { kind: "constant", value };
    }
    // What `require` gives is the same wherever the call stands, in the unit or not.
    const required = this.isRequired(declaration) ? this.ofConst(declaration) : undefined;
    if (required) return required;
    const origin = this.origins.of(declaration);
    if (origin) {
      const value = NUMERIC_CONSTANTS.get(origin.key);
      return value === undefined ? { kind: "foreign", symbol, origin } : { kind: "constant", value };
    }
    if (ts.isEnumMember(declaration)) return undefined;
    if (ts.isSourceFile(declaration) && isCommonJs(declaration)) return undefined;
    if (ts.isSourceFile(declaration) || ts.isModuleDeclaration(declaration)) return { kind: "namespace", symbol };
    const isTopLevel = isStatic(declaration) || isModuleScope(declaration.parent);
    if (isModuleClass(declaration)) return { kind: "class", node: declaration };
    // An `import` can name what a CommonJS file assigns to `exports`. It is a value from outside.
    const isAssigned =
      ts.isObjectLiteralElement(declaration) ||
      (ts.isExpression(declaration) && !ts.isFunctionExpression(declaration) && !ts.isClassExpression(declaration));
    if (isAssigned && !ts.isClassLike(declaration.parent)) return undefined;
    const bodies = symbol.declarations?.filter(isFunction) ?? [];
    if (ts.isAccessor(declaration)) {
      return { kind: "accessor", getter: bodies.find(ts.isGetAccessor), setter: bodies.find(ts.isSetAccessor) };
    }
    if (bodies[0] && isTopLevel) return { kind: "function", node: bodies[0] };
    return this.ofConst(declaration) ?? variable(declaration);
  }

  /** A `const` that is only another name for something. */
  private ofConst(declaration: ts.Declaration): Reference | undefined {
    if (!ts.isExportAssignment(declaration) && !isConst(declaration) && !this.isRequired(declaration)) return undefined;
    if (ts.isBindingElement(declaration)) return aliasable(this.ofBindingElement(declaration));
    const initialiser = ts.isExportAssignment(declaration)
      ? declaration.expression
      : (declaration as ts.VariableDeclaration).initializer;
    if (!initialiser) return undefined;
    const node = unwrap(initialiser);
    if (ts.isArrowFunction(node) && isModuleScope(scopeOf(declaration))) return { kind: "function", node };
    if (isModuleClass(node)) return { kind: "class", node };
    const constant = this.constantOf(node);
    // A local stays a variable, since a closure that reads it too early throws.
    if (constant && !isModuleScope(scopeOf(declaration))) return undefined;
    return constant ? { kind: "constant", value: constant.value } : aliasable(this.of(node));
  }

  private ofBindingElement(element: ts.BindingElement): Reference | undefined {
    const holder = element.parent.parent;
    if (!ts.isObjectBindingPattern(element.parent) || element.dotDotDotToken || element.initializer) return undefined;
    if (!ts.isVariableDeclaration(holder) || !holder.initializer) return undefined;
    const name = this.memberName(element.propertyName ?? (element.name as ts.Identifier));
    return name === undefined ? undefined : this.memberOf(holder.initializer, name);
  }

  /** Whether a variable is given `require(...)`, or a part of that, and nothing else. */
  private isRequired(declaration: ts.Declaration): boolean {
    const root = rootOf(declaration);
    let value = ts.isVariableDeclaration(root) && root.initializer && unwrap(root.initializer);
    while (value && isAccess(value)) value = unwrap(value.expression);
    return !!value && this.requiredModule(value) !== undefined && isFixed(declaration);
  }

  /** The module that a call of `require` loads, if the compiler has found it. */
  private requiredModule(node: ts.Expression): ts.Symbol | undefined {
    const specifier =
      ts.isCallExpression(node) && this.commonJs.isProvided(node.expression, "require") && specifierOf(node);
    return specifier ? this.checker.getSymbolAtLocation(specifier) : undefined;
  }

  private ofRequire(node: ts.CallExpression): Reference | undefined {
    const file = this.commonJsFileOf(node);
    if (file) return this.ofExported(this.commonJs.exportsOf(file).whole);
    const module = this.requiredModule(node);
    return aliasable(this.ofSymbol(module?.exports?.get(ts.InternalSymbolName.ExportEquals) ?? module));
  }

  /** The CommonJS file whose exports the expression is. */
  private commonJsFileOf(expression: ts.Expression): ts.SourceFile | undefined {
    const node = unwrap(expression);
    if (this.commonJs.isExports(node)) return node.getSourceFile();
    const variable = ts.isIdentifier(node) ? this.declarationOf(node) : undefined;
    const loaded = variable && this.isRequired(variable) ? fixedValueOf(variable) : node;
    const file = loaded && this.requiredModule(loaded)?.declarations?.find(ts.isSourceFile);
    return file && isCommonJs(file) ? file : undefined;
  }

  private ofExported(value: ts.Expression | undefined): Reference | undefined {
    // Modules that require each other can export a name in a circle.
    if (!value || this.resolving.has(value)) return undefined;
    this.resolving.add(value);
    const constant = this.constantOf(value);
    const reference: Reference | undefined =
      isModuleClass(value) && this.origins.isChecked(value)
        ? { kind: "class", node: value }
        : aliasable(this.of(value));
    this.resolving.delete(value);
    return constant ? { kind: "constant", value: constant.value } : reference;
  }

  private memberOf(holder: ts.Expression, name: string): Reference | undefined {
    const exported = this.exportNamed(holder, name);
    if (exported) return this.ofExported(exported);
    const object = this.of(holder);
    return object && this.member(object, name);
  }

  private exportNamed(holder: ts.Expression, name: string | undefined): ts.Expression | undefined {
    const file = name === undefined ? undefined : this.commonJsFileOf(holder);
    return file && this.commonJs.exportsOf(file).named.get(name!);
  }

  private ofStaticThis(node: ts.Node): Reference | undefined {
    const owner = thisOwner(node);
    if (!ts.isClassStaticBlockDeclaration(owner) && !(ts.isClassElement(owner) && isStatic(owner))) return undefined;
    if (!isModuleClass(owner.parent)) return undefined;
    if (node.kind === ts.SyntaxKind.ThisKeyword)
      return this.declaresOtherThis(owner) ? undefined : { kind: "class", node: owner.parent };
    const base = this.baseOf(owner.parent);
    return base && this.of(base);
  }

  /** As in `static reset(this: Counter)`, which is meant to be run on something other than its class. */
  private declaresOtherThis(member: ts.Node): boolean {
    const [first] = ts.isMethodDeclaration(member) ? member.parameters : [];
    if (first?.name.getText() !== "this") return false;
    return this.checker.getApparentType(this.checker.getTypeAtLocation(first)).getConstructSignatures().length === 0;
  }

  private ofAccess(node: AccessNode): Reference | undefined {
    const name = this.nameOfAccess(node);
    return name === undefined ? undefined : this.memberOf(node.expression, name);
  }

  member(object: Reference, name: string): Reference | undefined {
    switch (object.kind) {
      case "namespace":
        return this.ofSymbol(this.property(object.symbol, name));
      case "class":
        return this.staticMember(object.node, name) ?? this.merged(object.node, name);
      case "function":
        return this.merged(object.node, name);
      case "global":
        return ts.isEnumDeclaration(object.declaration) ? this.merged(object.declaration, name) : undefined;
      case "foreign": {
        if (!hasStaticMembers(object)) return undefined;
        const property = this.resolveAlias(this.property(object.symbol, name));
        // `call`, `apply` and `bind` are methods of the function itself.
        if (/Function$/.test(this.origins.ofSymbol(property)?.owner ?? "")) return undefined;
        const isExport = property && !(property.flags & ts.SymbolFlags.ClassMember);
        return isExport || this.origins.ofSymbol(property) ? this.ofSymbol(property) : undefined;
      }
      default:
        return undefined;
    }
  }

  private property(holder: ts.Symbol, name: string): ts.Symbol | undefined {
    return this.checker.getPropertyOfType(this.checker.getTypeOfSymbol(holder), name);
  }

  /** A member of an enum, or of a namespace with the same name as a class or function. */
  private merged(node: ts.NamedDeclaration, name: string): Reference | undefined {
    const symbol = node.name && this.checker.getSymbolAtLocation(node.name);
    const member = symbol?.exports?.get(ts.escapeLeadingUnderscores(name));
    return member?.valueDeclaration && !ts.isExpression(member.valueDeclaration) ? this.ofSymbol(member) : undefined;
  }

  private staticMember(node: ts.ClassLikeDeclaration, name: string): Reference | undefined {
    const own = node.members.find((member) => isStatic(member) && member.name && this.memberName(member.name) === name);
    if (own?.name) return this.ofSymbol(this.checker.getSymbolAtLocation(own.name));
    const base = this.baseOf(node);
    const inherited = base && this.of(core(base));
    // These run the constructor of the class that they are called on.
    if (inherited?.kind === "foreign" && /^(Promise|Array)$/.test(inherited.origin.key)) return undefined;
    return inherited && this.member(inherited, name);
  }
}

/** To the compiler `const x = require(...)` is an import. Here it is a variable, which may be assigned or hold a copy. */
function requiringDeclaration({ flags, declarations }: ts.Symbol): ts.Declaration | undefined {
  return flags & ts.SymbolFlags.Alias
    ? declarations?.find((each) => ts.isVariableDeclaration(each) || ts.isBindingElement(each))
    : undefined;
}

function variable(declaration: ts.Declaration): Reference {
  return { kind: isStatic(declaration) || isModuleScope(scopeOf(declaration)) ? "global" : "local", declaration };
}

const FIXED = ts.SymbolFlags.ValueModule | ts.SymbolFlags.Class | ts.SymbolFlags.Function | ts.SymbolFlags.Enum;

/** Other foreign variables are values like any other: one may even hold a checked object. */
function hasStaticMembers({ symbol, origin }: ForeignReference): boolean {
  if (symbol.flags & FIXED) return true;
  return isBuiltIn(origin) && (!(symbol.flags & ts.SymbolFlags.ClassMember) || origin.member === "strict");
}

function aliasable(reference: Reference | undefined): Reference | undefined {
  if (reference?.kind !== "foreign") {
    return reference && ["constant", "function", "class", "namespace"].includes(reference.kind) ? reference : undefined;
  }
  const isMethod = (reference.symbol.flags & ts.SymbolFlags.Method) !== 0 || reference.origin.module === "assert";
  return hasStaticMembers(reference) || (isMethod && isBuiltIn(reference.origin)) ? reference : undefined;
}

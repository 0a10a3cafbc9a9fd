// What a name means, decided by its declaration and never by its spelling.
import type { Constant } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import { MAX_NESTING, refuse } from "../syntax/limits.js";
import {
  type AccessNode,
  core,
  type FunctionNode,
  hasModifier,
  isAccess,
  isConst,
  isFunction,
  isModuleScope,
  isStatic,
  privateName,
  scopeOf,
  thisOwner,
  unwrap,
} from "../syntax/nodes.js";
import { foldOperator, NUMERIC_CONSTANTS } from "./folding.js";
import { isBuiltIn, type Origin, type Origins } from "./origins.js";
import { declaresUniqueSymbol, nameOfRegisteredSymbol, nameOfSymbol } from "./symbol-keys.js";

export type Reference =
  | { readonly kind: "constant"; readonly value: Constant }
  | { readonly kind: "local" | "global"; readonly declaration: ts.Declaration }
  /** A module's function, or a static method. */
  | { readonly kind: "function"; readonly node: FunctionNode }
  | { readonly kind: "accessor"; readonly getter?: FunctionNode; readonly setter?: FunctionNode }
  | { readonly kind: "class"; readonly node: ts.ClassDeclaration }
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
  private depth = 0;

  constructor(
    private readonly checker: ts.TypeChecker,
    private readonly origins: Origins,
  ) {}

  /** Undefined if the expression has to be evaluated. */
  of(expression: ts.Expression): Reference | undefined {
    const node = unwrap(expression);
    if (ts.isIdentifier(node)) return this.ofSymbol(this.symbolOf(node));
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
    return this.resolveAlias(this.symbolOf(name))?.valueDeclaration;
  }

  /** True even of an import from a module that is not found. */
  isDeclared(name: ts.Identifier): boolean {
    return (this.symbolOf(name)?.declarations?.length ?? 0) > 0;
  }

  ofSymbol(given: ts.Symbol | undefined): Reference | undefined {
    const symbol = this.resolveAlias(given);
    if (!symbol) return undefined;
    if (this.known.has(symbol)) return this.known.get(symbol);
    const declaration = symbol.valueDeclaration;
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
    return this.nameOfKey(name.expression);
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
    for (let holder = this.holderOf(key); holder && !seen.has(holder);) {
      seen.add(holder);
      const value = fixedValueOf(holder);
      if (!value) return declaresUniqueSymbol(holder) ? nameOfSymbol(holder, holder) : undefined;
      if (ts.isCallExpression(value)) {
        const [maker, [first]] = [this.keyOf(value.expression), value.arguments];
        const registered = maker === "Symbol.for" && first ? this.constantOf(first) : undefined;
        if (registered) return nameOfRegisteredSymbol(String(registered.value));
        return maker === "Symbol" ? nameOfSymbol(value, holder) : undefined;
      }
      holder = this.holderOf(value);
    }
    return undefined;
  }

  /** The declaration of the variable, export or static field that an expression names, in checked code or not. */
  private holderOf(expression: ts.Expression): ts.Declaration | undefined {
    const node = unwrap(expression);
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

  checkedBaseOf(node: ts.ClassDeclaration): ts.ClassDeclaration | undefined {
    const written = this.baseOf(node);
    const reference = written && this.of(written);
    return reference?.kind === "class" ? reference.node : undefined;
  }

  /** The namespace that has the class's name. */
  mergedWith({ name }: ts.ClassDeclaration): ts.Declaration | undefined {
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
    return isAlias ? this.checker.getAliasedSymbol(exported) : exported;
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
    const origin = this.origins.of(declaration);
    if (origin) {
      const value = NUMERIC_CONSTANTS.get(origin.key);
      return value === undefined ? { kind: "foreign", symbol, origin } : { kind: "constant", value };
    }
    if (ts.isEnumMember(declaration)) return undefined;
    if (ts.isSourceFile(declaration) || ts.isModuleDeclaration(declaration)) return { kind: "namespace", symbol };
    const isTopLevel = isStatic(declaration) || isModuleScope(declaration.parent);
    if (ts.isClassDeclaration(declaration) && isTopLevel) return { kind: "class", node: declaration };
    const bodies = symbol.declarations?.filter(isFunction) ?? [];
    if (ts.isAccessor(declaration)) {
      return { kind: "accessor", getter: bodies.find(ts.isGetAccessor), setter: bodies.find(ts.isSetAccessor) };
    }
    if (bodies[0] && isTopLevel) return { kind: "function", node: bodies[0] };
    return this.ofConst(declaration) ?? variable(declaration);
  }

  /** A `const` that is only another name for something. */
  private ofConst(declaration: ts.Declaration): Reference | undefined {
    if (!ts.isExportAssignment(declaration) && !isConst(declaration)) return undefined;
    if (ts.isBindingElement(declaration)) return aliasable(this.ofBindingElement(declaration));
    const initialiser = ts.isExportAssignment(declaration)
      ? declaration.expression
      : (declaration as ts.VariableDeclaration).initializer;
    if (!initialiser) return undefined;
    const node = unwrap(initialiser);
    if (ts.isArrowFunction(node) && isModuleScope(scopeOf(declaration))) return { kind: "function", node };
    const constant = this.constantOf(node);
    // A local stays a variable, since a closure that reads it too early throws.
    if (constant && !isModuleScope(scopeOf(declaration))) return undefined;
    return constant ? { kind: "constant", value: constant.value } : aliasable(this.of(node));
  }

  private ofBindingElement(element: ts.BindingElement): Reference | undefined {
    const holder = element.parent.parent;
    if (!ts.isObjectBindingPattern(element.parent) || element.dotDotDotToken || element.initializer) return undefined;
    if (!ts.isVariableDeclaration(holder) || !holder.initializer) return undefined;
    const object = this.of(holder.initializer);
    const name = this.memberName(element.propertyName ?? (element.name as ts.Identifier));
    return object && name !== undefined ? this.member(object, name) : undefined;
  }

  private ofStaticThis(node: ts.Node): Reference | undefined {
    const owner = thisOwner(node);
    if (!ts.isClassStaticBlockDeclaration(owner) && !(ts.isClassElement(owner) && isStatic(owner))) return undefined;
    if (!ts.isClassDeclaration(owner.parent)) return undefined;
    if (node.kind === ts.SyntaxKind.ThisKeyword) return { kind: "class", node: owner.parent };
    const base = this.baseOf(owner.parent);
    return base && this.of(base);
  }

  private ofAccess(node: AccessNode): Reference | undefined {
    const object = this.of(node.expression);
    const name = object && this.nameOfAccess(node);
    return object && name !== undefined ? this.member(object, name) : undefined;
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

  private staticMember(node: ts.ClassDeclaration, name: string): Reference | undefined {
    const own = node.members.find((member) => isStatic(member) && member.name && this.memberName(member.name) === name);
    if (own?.name) return this.ofSymbol(this.checker.getSymbolAtLocation(own.name));
    const base = this.baseOf(node);
    const inherited = base && this.of(core(base));
    return inherited && this.member(inherited, name);
  }
}

/** What a `const` or a `static readonly` field is given. */
function fixedValueOf(declaration: ts.Declaration): ts.Expression | undefined {
  const isFixed = ts.isVariableDeclaration(declaration)
    ? isConst(declaration)
    : ts.isPropertyDeclaration(declaration) && hasModifier(declaration, ts.ModifierFlags.Readonly);
  const { initializer } = declaration as ts.VariableDeclaration;
  return isFixed && initializer ? unwrap(initializer) : undefined;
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

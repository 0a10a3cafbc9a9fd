// A file's declarations, imports and exports.
import { unique } from "../../support/collections.js";
import type { Global, Procedure } from "../../ir/program.js";
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import { defineOutermost, type Grammar } from "../emit/frame.js";
import { read, temporary } from "../emit/terms.js";
import type { Reference } from "../semantics/references.js";
import {
  contains,
  type FunctionNode,
  isAmbient,
  isAssignment,
  isFunction,
  isPublic,
  isStatic,
  isWithin,
  unwrap,
} from "../syntax/nodes.js";
import { defineClass } from "./classes.js";
import { defineFunction } from "./functions.js";
import { declareClass } from "./members.js";
import { sequence } from "./scopes.js";

/** The statements of a file and of its namespaces. */
function statementsOf(node: ts.Node | undefined): ts.Statement[] {
  if (node && ts.isModuleDeclaration(node)) return statementsOf(node.body);
  if (!node || !(ts.isSourceFile(node) || ts.isModuleBlock(node))) return [];
  return node.statements.filter((each) => !isAmbient(each)).flatMap((each) => [each, ...statementsOf(each)]);
}

export function declareModule(context: Context, file: ts.SourceFile): void {
  for (const node of statementsOf(file).filter(ts.isClassDeclaration)) declareClass(context, node);
  const module = context.moduleOf(file);
  module.imports = unique(file.statements.flatMap((each) => importedBy(context, each))).map((each) =>
    context.moduleOf(each),
  );
  const exported = new Exports(context);
  const symbol = context.checker.getSymbolAtLocation(file);
  if (symbol) exported.addAll(symbol);
  module.exportedProcedures = [...exported.procedures];
  module.exportedGlobals = [...exported.globals];
}

/** The compiler erases an import that nothing uses as a value, and then the module does not run. */
function isKept({ checker, options }: Context, node: ts.Statement): boolean {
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

function importedBy(context: Context, node: ts.Statement): ts.SourceFile[] {
  let specifier: ts.Expression | undefined;
  if (ts.isImportDeclaration(node) || ts.isExportDeclaration(node)) specifier = node.moduleSpecifier;
  else if (ts.isImportEqualsDeclaration(node) && ts.isExternalModuleReference(node.moduleReference))
    specifier = node.moduleReference.expression;
  const file = specifier && context.checker.getSymbolAtLocation(specifier)?.valueDeclaration;
  return file && ts.isSourceFile(file) && context.origins.isChecked(file) && isKept(context, node) ? [file] : [];
}

/** All that other code can reach by importing a module. */
class Exports {
  readonly procedures = new Set<Procedure>();
  readonly globals = new Set<Global>();
  private readonly seen = new Set<ts.Symbol | ts.Node>();

  constructor(private readonly context: Context) {}

  addAll(holder: ts.Symbol | undefined): void {
    if (!holder || this.seen.has(holder) || !(holder.flags & ts.SymbolFlags.ValueModule)) return;
    this.seen.add(holder);
    const { checker, references } = this.context;
    const assigned = holder.exports?.get(ts.InternalSymbolName.ExportEquals);
    for (const symbol of [...checker.getExportsOfModule(holder), ...(assigned ? [assigned] : [])]) {
      const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
      if (!target.valueDeclaration || !isPublic(target.valueDeclaration)) continue;
      this.add(references.ofSymbol(symbol));
      if (this.context.origins.isChecked(target.valueDeclaration)) this.addAll(target);
    }
  }

  private add(reference: Reference | undefined): void {
    const { context } = this;
    if (reference?.kind === "function") this.procedures.add(context.procedureOf(reference.node));
    else if (reference?.kind === "global") this.globals.add(context.globalOf(reference.declaration));
    else if (reference?.kind === "namespace") this.addAll(reference.symbol);
    else if (reference?.kind === "accessor") {
      for (const node of [reference.getter, reference.setter]) if (node) this.procedures.add(context.procedureOf(node));
    } else if (reference?.kind === "class") {
      context.classOf(reference.node).exported = true;
      this.addStatics(reference.node);
    }
  }

  private addStatics(node: ts.ClassDeclaration): void {
    if (this.seen.has(node)) return;
    this.seen.add(node);
    const { checker, references } = this.context;
    for (const member of node.members) {
      if (member.name && isStatic(member) && isPublic(member))
        this.add(references.ofSymbol(checker.getSymbolAtLocation(member.name)));
    }
    const base = references.baseOf(node);
    const inherited = base && references.of(base);
    if (inherited?.kind === "class") this.addStatics(inherited.node);
  }
}

export function defineModule(context: Context, grammar: Grammar, file: ts.SourceFile): void {
  for (const statement of statementsOf(file)) {
    if (ts.isClassDeclaration(statement)) defineClass(context, grammar, statement);
    for (const node of functionsOf(context, statement)) {
      defineOutermost(context, grammar, context.procedureOf(node), node, (frame) => defineFunction(frame, node));
    }
  }
  defineOutermost(context, grammar, context.moduleOf(file).topLevel, file, (frame) => {
    if (exportsByAssignment(file)) {
      frame.unsupported(
        "this JavaScript file exports code through `exports`",
        "write it with `import` and `export`, or exclude it",
        true,
      );
    }
    sequence(frame, file);
  });
}

function exportsByAssignment(file: ts.SourceFile): boolean {
  const isExports = (node: ts.Node): boolean => isAssignment(node) && /^(module\.)?exports\b/.test(node.left.getText());
  const isCode = (node: ts.Node): boolean => isFunction(node) || ts.isClassLike(node);
  return /\.c?jsx?$/.test(file.fileName) && contains(file, isExports) && contains(file, isCode);
}

/** The functions that a statement declares, also as `const f = () => ...`. */
function functionsOf({ references }: Context, statement: ts.Statement): FunctionNode[] {
  if (ts.isFunctionDeclaration(statement)) return isFunction(statement) ? [statement] : [];
  if (ts.isExportAssignment(statement)) return [unwrap(statement.expression)].filter(ts.isArrowFunction);
  if (!ts.isVariableStatement(statement)) return [];
  return statement.declarationList.declarations.flatMap(({ name, initializer }) => {
    const reference = ts.isIdentifier(name) ? references.of(name) : undefined;
    return reference?.kind === "function" && initializer && reference.node === unwrap(initializer)
      ? [reference.node]
      : [];
  });
}

/** A module's function is one object, which exists before any of the module's code runs. */
export function storeFunctionValues(context: Context): void {
  for (const [procedure, global] of context.functionValues) {
    const { at, module } = procedure;
    const target = temporary(procedure.name);
    const body = [
      { kind: "closure", at, target, procedure, captures: [] },
      { kind: "store", at, global, value: read(target) },
      ...module.topLevel.body,
    ];
    Object.assign(module.topLevel, { body });
  }
}

// All that outside code can reach by name: what a module exports, and the static members of a class that it is given.
import type { Expression } from "../../ir/expression.js";
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import type { Frame } from "../emit/frame.js";
import { topLevelStatementOf } from "../selection.js";
import type { Reference } from "../semantics/references.js";
import { type FunctionNode, isFunction, isPublic, isStatic } from "../syntax/nodes.js";
import { classOfFunction } from "./constructor-functions.js";

export function exportAll(context: Context, holder: ts.Symbol | undefined): void {
  if (!holder || !(holder.flags & ts.SymbolFlags.ValueModule) || !isNew(context, holder)) return;
  const { checker, references, origins } = context;
  const assigned = holder.exports?.get(ts.InternalSymbolName.ExportEquals);
  for (const symbol of [...checker.getExportsOfModule(holder), ...(assigned ? [assigned] : [])]) {
    const target = symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
    if (!target.valueDeclaration || !isPublic(target.valueDeclaration)) continue;
    exportReference(context, references.ofSymbol(symbol));
    if (origins.isChecked(target.valueDeclaration)) exportAll(context, target);
  }
}

/** What the environment names is as good as exported. */
export function exportOpened(context: Context, statement: ts.Statement): void {
  const { checker, references, selection } = context;
  const declarations: readonly ts.NamedDeclaration[] = [
    ...(ts.isVariableStatement(statement)
      ? statement.declarationList.declarations
      : [statement as ts.DeclarationStatement]),
    ...(ts.isClassDeclaration(statement) ? statement.members.filter(isStatic) : []),
  ];
  for (const member of ts.isClassDeclaration(statement) ? statement.members : []) {
    if (isFunction(member) && !isPublic(member) && selection.opened.has(member))
      context.procedureOf(member).opened = true;
  }
  for (const node of declarations) {
    const isOpened = selection.opened.has(ts.isClassElement(node) ? node : topLevelStatementOf(node)!);
    const reference = isOpened && node.name ? references.ofSymbol(checker.getSymbolAtLocation(node.name)) : undefined;
    if (reference?.kind === "function") {
      const procedure = context.procedureOf(reference.node);
      procedure.opened ??= !procedure.module.exportedProcedures.includes(procedure);
    }
    if (reference?.kind !== "global") exportReference(context, reference);
  }
}

export function exportReference(context: Context, reference: Reference | undefined): void {
  if (reference?.kind === "function") exportFunction(context, reference.node);
  else if (reference?.kind === "global") exportVariable(context, reference.declaration);
  else if (reference?.kind === "namespace") exportAll(context, reference.symbol);
  else if (reference?.kind === "accessor") {
    for (const node of [reference.getter, reference.setter]) if (node) exportFunction(context, node);
  } else if (reference?.kind === "class") {
    context.classOf(reference.node).exported = true;
    exportMembers(context, reference.node);
  }
}

/** The static members of a class and of its bases, and those of a namespace with its name. */
export function exportMembers(context: Context, node: ts.ClassLikeDeclaration): void {
  if (!isNew(context, node)) return;
  const { checker, references } = context;
  for (const member of node.members) {
    if (member.name && isStatic(member) && isPublic(member)) {
      exportReference(context, references.ofSymbol(checker.getSymbolAtLocation(member.name)));
    }
  }
  if (node.name) exportAll(context, checker.getSymbolAtLocation(node.name));
  const base = references.checkedBaseOf(node);
  if (base) exportMembers(context, base);
}

/** Lets outside code have a value, as if a variable of its own exported it. */
export function exportValue(frame: Frame, value: Expression): void {
  exportVariable(frame.context, frame.node);
  frame.emit({ kind: "store", global: frame.context.globalOf(frame.node), value });
}

function exportFunction(context: Context, node: FunctionNode): void {
  const { closed, stubs } = context.selection;
  const made = classOfFunction(context, node);
  if (made) made.exported = true;
  if (made || stubs.has(node) || closed.has(topLevelStatementOf(node)!) || !isNew(context, node)) return;
  const module = context.moduleOf(node);
  module.exportedProcedures = [...module.exportedProcedures, context.procedureOf(node)];
}

function exportVariable(context: Context, declaration: ts.Node): void {
  const [module, global] = [context.moduleOf(declaration), context.globalOf(declaration)];
  if (isNew(context, global)) module.exportedGlobals = [...module.exportedGlobals, global];
}

const isNew = ({ exported }: Context, item: object): boolean => !exported.has(item) && !!exported.add(item);

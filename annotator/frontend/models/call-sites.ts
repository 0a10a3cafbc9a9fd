// Which claims about a known function hold at one call, given its receiver and its arguments.
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import { addsListener, behaviourOf, isHarmless } from "../semantics/effects.js";
import { ANYTHING, type Behaviour, DEFERRING, HARMLESS, QUIET, words } from "../semantics/known/behaviour.js";
import { PRINTING } from "../semantics/known/node.js";
import type { Origin, Origins } from "../semantics/origins.js";
import { onlyReads } from "../semantics/purity.js";
import { contains, core, isAccess, isFunction, scopeOf, unwrap } from "../syntax/nodes.js";
import type { Call } from "./model.js";

const partsOf = (type: ts.Type): readonly ts.Type[] => (type.isUnionOrIntersection() ? type.types : [type]);

export function behaviourAt(context: Context, call: Call, origin: Origin | undefined): Behaviour {
  if (!origin) return ANYTHING;
  const { args } = call;
  const behaviour = onReceiver(context, call, origin);
  const { unless = [], keepsFrom = Infinity, callsFrom = Infinity } = behaviour;
  if (unless.some((name) => args.some((each) => mayHaveOption(context, each, name)))) return ANYTHING;
  if (args.length > keepsFrom) return { ...behaviour, effect: "deferring" };
  if (origin.key === "Date.toISOString" && isCurrentTime(context, call)) return QUIET;
  if (words(PRINTING).includes(origin.key) && mayFailToPrint(context, call)) return { ...behaviour, domain: undefined };
  const callbacks = args.filter(
    (each, position) => ts.isSpreadElement(each) || (position >= callsFrom && context.types.mayBeCallable(each)),
  );
  if (callsFrom === Infinity || callbacks.length === 0) return behaviour;
  // A reviver may give back an object that already exists, so nothing is fresh.
  const onlyRead = callbacks.every((each) => isFunction(unwrap(each)) && onlyReads(context, each));
  return onlyRead && isHarmless(behaviour) && origin.key !== "JSON.parse"
    ? { ...HARMLESS, looks: behaviour.looks }
    : ANYTHING;
}

/** A method of a union, such as `Socket | PassThrough`, is known only if it is known for each part. */
function onReceiver({ types, origins, references, checker }: Context, { node }: Call, origin: Origin): Behaviour {
  const callee = core(node.expression);
  if (!isAccess(callee) || references.of(callee)) return behaviourOf(origin);
  const type = types.hint(callee.expression);
  const behaviours = (type.isUnion() ? type.types : [type]).map((part) => {
    if (mayBeImitation(origins, part, origin)) return ANYTHING;
    const method = checker.getPropertyOfType(checker.getApparentType(part), origin.member);
    return behaviourOf(origins.ofSymbol(method), origins.ofSymbol(partsOf(part)[0]!.getSymbol()));
  });
  const [first = ANYTHING] = behaviours;
  if (behaviours.every((each) => each === first)) return first;
  if (behaviours.some(({ effect }) => effect === "reentrant")) return { ...ANYTHING, effect: "reentrant" };
  const isPlain = (each: Behaviour): boolean => isHarmless(each) && each.callsFrom === undefined;
  if (behaviours.every(isPlain)) return { ...HARMLESS, looks: "deep" };
  return behaviours.every(({ effect, announces }) => effect === "deferring" && !announces) ? DEFERRING : ANYTHING;
}

/** A type such as `Pick<Console, "log">` or `typeof fs` is there so that something else can be passed. */
function mayBeImitation(origins: Origins, type: ts.Type, { owner, member }: Origin): boolean {
  if (!(type.flags & ts.TypeFlags.Object) || addsListener(member) || member === "emit") return false;
  // Only the global console is known: another may write to anybody's stream.
  if (owner === "Console") return true;
  const symbol = type.getSymbol();
  if (!symbol || symbol.flags & ts.SymbolFlags.Class || type.aliasSymbol?.name === "Readonly") return false;
  return !(symbol.flags & ts.SymbolFlags.Interface) || !origins.ofSymbol(symbol);
}

function mayHaveOption({ types }: Context, argument: ts.Expression, name: string): boolean {
  if (ts.isSpreadElement(argument)) return true;
  const type = types.hint(argument);
  return types.outside(type).unknown || partsOf(type).some((part) => part.getProperty(name));
}

/** Whether the first argument may be a regular expression with a group that captures. */
export function mayHaveGroups({ references, types }: Context, { args: [written] }: Call): boolean {
  const pattern = written && references.initialiserOf(written);
  if (!pattern) return false;
  if (ts.isRegularExpressionLiteral(pattern)) return /\((?!\?(:|<?[=!]))/.test(pattern.text.replace(/\\./g, ""));
  const { unknown, objects } = types.outside(types.hint(pattern));
  return unknown || objects.length > 0;
}

/** `new Date()`, or a constant that holds it and is only ever asked about. No such date is invalid. */
function isCurrentTime({ references }: Context, { node }: Call): boolean {
  const callee = core(node.expression);
  if (!isAccess(callee)) return false;
  const made = references.initialiserOf(callee.expression);
  if (!ts.isNewExpression(made) || references.keyOf(made.expression) !== "Date" || made.arguments?.length) return false;
  const name = unwrap(callee.expression);
  if (!ts.isIdentifier(name)) return name === made;
  const declaration = references.declarationOf(name);
  if (declaration !== made.parent || references.of(name)?.kind !== "local") return false;
  const mayChange = (use: ts.Node): boolean =>
    ts.isIdentifier(use) &&
    use.parent !== declaration &&
    references.declarationOf(use) === declaration &&
    !(ts.isPropertyAccessExpression(use.parent) && /^(get|to)/.test(use.parent.name.text));
  return !contains(scopeOf(declaration), mayChange);
}

/**
 * Printing is assumed not to throw, unless the format converts an argument. An object's own hook for printing could
 * throw too, so a `catch` that is written around the call is not taken for dead code.
 */
function mayFailToPrint({ references, types }: Context, { node, args }: Call): boolean {
  const [format, ...values] = args;
  const text = format && references.initialiserOf(format).getText();
  if (values.length > 0 && /%[jdif]/.test(text ?? "")) return true;
  const around = ts.findAncestor(node, (each) => ts.isFunctionLike(each) || hasCatch(each));
  const mayBeObject = (each: ts.Expression): boolean => {
    const { unknown, objects } = types.outside(types.hint(each));
    return unknown || objects.length > 0;
  };
  return !!around && hasCatch(around) && args.some(mayBeObject);
}

const hasCatch = (node: ts.Node): boolean =>
  ts.isBlock(node) && ts.isTryStatement(node.parent) && node.parent.tryBlock === node && !!node.parent.catchClause;

/** Whether the configuration's `inert` names the function's package, or its type, or that of its receiver. */
export function isDeclaredInert({ settings, types, origins }: Context, { node }: Call, origin?: Origin): boolean {
  if (settings.inert.length === 0) return false;
  const callee = core(node.expression);
  const parts = [callee, ...(isAccess(callee) ? [callee.expression] : [])].map((each) => types.hint(each));
  const symbols = parts.flatMap((type) => [type.aliasSymbol, type.getSymbol()]);
  const isType = (symbol: ts.Symbol | undefined): boolean => !!symbol && (symbol.flags & ts.SymbolFlags.Type) !== 0;
  const packages = [origin, ...symbols.map((symbol) => origins.ofSymbol(symbol))].filter(
    (each) => each?.kind === "package",
  );
  const names = [...symbols.filter(isType).map((symbol) => symbol!.name), ...packages.map((each) => each!.module)];
  return [origin?.owner, ...names].some((name) => name && settings.inert.includes(name));
}

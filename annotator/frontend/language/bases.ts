// Base classes. One that is known only when the program runs, as in `extends withRetries(Client)`, is outside code.
import type { Arguments, ClassDefinition } from "../../ir/program.js";
import type { Foreign } from "../../ir/statement.js";
import { ts } from "../../project/compiler.js";
import type { Context } from "../emit/context.js";
import type { Frame } from "../emit/frame.js";
import { describeForeign } from "../models/foreign.js";
import { giveAway } from "../models/model.js";
import { isHarmless } from "../semantics/effects.js";
import { NOTHING } from "../semantics/outside.js";
import { contains, isModuleClass, textOf } from "../syntax/nodes.js";
import { constructedBy } from "./constructor-functions.js";

/** Runs the base's constructor on `this`. `written` is how the source names the base, if there is one. */
export function constructBase(
  frame: Frame,
  { base }: ClassDefinition,
  written: ts.Expression | undefined,
  given: Arguments,
): void {
  if (base) return void frame.call({ kind: "procedure", procedure: base.initialiser }, given, frame.self());
  if (!written) return;
  const reference = frame.context.references.of(written);
  const origin = reference?.kind === "foreign" ? reference.origin : undefined;
  const described = { ...describeForeign(textOf(written), origin, NOTHING), fresh: false };
  const foreign: Foreign = origin ? described : { ...described, effect: "reentrant" };
  // Any other base class may keep the object, and call its methods.
  const args = isHarmless(foreign) ? given.args : [frame.self(), ...given.args];
  frame.call({ kind: "foreign", foreign }, { ...given, args });
}

export function handOverBase(frame: Frame, node: ts.ClassLikeDeclaration): void {
  const { references } = frame.context;
  const base = references.baseOf(node);
  const kind = base && references.of(base)?.kind;
  if (!base || kind === "foreign" || (kind === "class" && isModuleClass(node))) return;
  frame.at(base, () => {
    if (mayBeAnnotated(frame.context, base.expression)) {
      const message = `\`${textOf(base)}\` may be a class with annotations or assertions, and this subclass can't be checked against them`;
      frame.unsupported(message, "extend it by its name, at the top level of a module", true);
    }
    giveAway(frame, "a subclass", [frame.value(base)]);
  });
}

/** By the classes that it names, and by those that its instances get their members from. */
function mayBeAnnotated(context: Context, base: ts.Expression): boolean {
  const { references, checker, classes } = context;
  const isAnnotated = (node: ts.Node | undefined): boolean =>
    !!node && isModuleClass(node) && classes.get(node)?.checked === true;
  const names = (node: ts.Node): boolean => {
    const reference = ts.isIdentifier(node) ? references.of(node) : undefined;
    return constructedBy(context, reference)?.checked === true;
  };
  const members = checker
    .getApparentType(checker.getTypeAtLocation(base))
    .getConstructSignatures()
    .flatMap((each) => each.getReturnType().getProperties());
  return (
    contains(references.initialiserOf(base), names) ||
    members.some(({ valueDeclaration }) => isAnnotated(valueDeclaration?.parent))
  );
}

// What a foreign function can do to checked code and its objects: anything, unless it is on the list in known/.
import { ANYTHING, type Behaviour, DEFERRING, type Entries, REENTRANT, words } from "./known/behaviour.js";
import { OF_LANGUAGE } from "./known/language.js";
import { OF_NODE } from "./known/node.js";
import { OF_RUNTIME } from "./known/runtime.js";
import { isBuiltIn, type Origin } from "./origins.js";

const indexed = (entries: Entries): ReadonlyMap<string, Behaviour> =>
  new Map(entries.flatMap(([behaviour, names]) => words(names).map((name) => [name, behaviour] as const)));

export const KNOWN_FUNCTIONS = indexed([...OF_LANGUAGE, ...OF_NODE]);
const RUNTIME_FUNCTIONS = indexed(OF_RUNTIME);

/** Each of Node's emitters declares these again, to name its events. */
const EMITTER_METHODS = /^(on|once|off|emit|(add|prepend|prependOnce|remove)Listener|removeAllListeners)$/;
const TARGET_METHODS = /^(add|remove)EventListener$/;

/** `receiver` is the class of the object that a method is called on, which may have inherited it. */
export function behaviourOf(origin: Origin | undefined, receiver?: Origin): Behaviour {
  if (!origin) return ANYTHING;
  const { key, owner, member, module } = origin;
  // The rest of the project may reach a unit by a name, without being given anything.
  if (origin.inProject || member === "emit" || member === "dispatchEvent") return REENTRANT;
  if (origin.kind === "relyloop")
    return RUNTIME_FUNCTIONS.get(key.replace("relyloop:", "")) ?? (owner === "Store" ? DEFERRING : ANYTHING);
  if (module === "ajv" && member === "errorsText") return { effect: "harmless", fresh: false };
  if (!isBuiltIn(origin)) return ANYTHING;
  const inherited = receiver && isBuiltIn(receiver) ? KNOWN_FUNCTIONS.get(`${receiver.key}.${member}`) : undefined;
  const emitter = owner === module ? "" : EMITTER_METHODS.test(member) ? "EventEmitter" : undefined;
  const holder = emitter ?? (TARGET_METHODS.test(member) ? "EventTarget" : "");
  return inherited ?? KNOWN_FUNCTIONS.get(holder ? `${holder}.${member}` : key) ?? ANYTHING;
}

export const addsListener = (name: string): boolean => /^(on|once|(add|addEvent|prepend\w*)Listener)$/.test(name);

export const isHarmless = ({ effect }: Pick<Behaviour, "effect">): boolean =>
  effect === "pure" || effect === "harmless";

/** The code that may keep a callback from one call and run it in another. */
export function libraryOf({ kind, module, declaration }: Origin): string {
  if (kind === "package") return module;
  const isWebApi = /\blib\.(dom|webworker)/.test(declaration?.getSourceFile().fileName ?? "");
  return kind === "language" && isWebApi ? "node" : kind;
}

// One name for each object of a run, which its steps and its test share.
import type { Constant } from "../../ir/expression.js";
import type { Module } from "../../ir/program.js";
import { obtain } from "../../support/collections.js";
import { type HeapObject, PromiseObject } from "../interpreter/values.js";
import { isMade, type Move, OutsideSignal, type Source } from "../outside/made.js";

const RESERVED = `arguments await break case catch class const continue debugger default delete do else enum eval export
  extends false finally for function if implements import in instanceof interface let new null package private protected
  public return static super switch this throw true try typeof undefined var void while with yield NaN Infinity
  EventEmitter test reproduce post load replace stub resolvesLater rejectsLater tasks microtasks checkAnnotations checkNonNull mustSettle
  expectResults results Store`;

export const isIdentifier = (text: string): boolean => /^[A-Za-z_$][\w$]*$/.test(text);

export function literalOf(value: Constant | symbol): string {
  if (typeof value === "symbol") return "Symbol()";
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value !== "string") return Object.is(value, -0) ? "-0" : String(value);
  // JSON leaves these as they are, but they end a line or reorder one.
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return JSON.stringify(value).replace(/[\u2028\u2029\p{Bidi_Control}]/gu, escaped);
}

/** Such as `.size`, `[0]` or `["content-type"]`. */
export function accessorOf(key: string): string {
  return isIdentifier(key) ? `.${key}` : `[${/^(0|[1-9]\d*)$/.test(key) ? key : literalOf(key)}]`;
}

export class Names {
  /** The objects that outside code uses again once it has got them. */
  readonly used = new Set<HeapObject>();
  private readonly names = new Map<object, string>();
  private readonly declarations = new Map<Module, Map<string, object>>();
  private readonly taken = new Set(RESERVED.split(/\s+/));

  constructor(readonly sources: ReadonlyMap<HeapObject, Source>) {}

  /** A name that nothing else has. `owner` gets the same one each time. */
  claim(owner: object, wish: string): string {
    return obtain(this.names, owner, () => {
      const stem = isIdentifier(wish) ? wish : "value";
      let name = stem;
      for (let count = 2; this.taken.has(name); count += 1) name = `${stem}${count}`;
      this.taken.add(name);
      return name;
    });
  }

  /** The variable for a declaration of a module. */
  imported(module: Module, name: string): string {
    const own = obtain(this.declarations, module, () => new Map<string, object>());
    return this.claim(
      obtain(own, name, () => ({})),
      name === "default" ? "main" : name,
    );
  }

  /** The variable for something that outside code has made, or has been given. */
  of(object: HeapObject): string {
    if (object instanceof OutsideSignal) return this.claim(object, "controller");
    if (isMade(object)) return this.claim(object, object.name.replace(/^_+(?=\w)/, "").replace(/^[{[].*/s, "options"));
    const source = this.sources.get(object);
    const own = object.definition?.name ?? (source?.kind === "result" ? resultOf(source.move, object) : "value");
    return this.claim(
      object,
      own.replace(/^[A-Z]+(?=[A-Z][a-z]|$)|^[A-Z]/, (start) => start.toLowerCase()),
    );
  }
}

/** What `createPool()` gives is a `pool`. */
function resultOf({ key, target }: Move, object: HeapObject): string {
  const callee = key ?? ("name" in target ? target.name : "");
  if (object instanceof PromiseObject) return `${callee.replace(/.*\./, "")}Call`;
  return /(?:^|\.)(?:create|make|new|get|build|open)([A-Z]\w*)$/.exec(callee)?.[1] ?? "result";
}

// Where the project gives a package a function that may lead back to a unit, as in `logger.addHook(() => pool.drain())`.
// The package may then run it in any later call, whichever file makes that call. So may an emitter run a listener.
import { addsListener, libraryOf } from "../frontend/semantics/effects.js";
import { accessedName, contains, core, isAccess, isFunction } from "../frontend/syntax/nodes.js";
import { ts } from "../project/compiler.js";
import { groupBy, unique } from "../support/collections.js";
import { calleeOf } from "./calls.js";
import type { Call, Part, ProjectIndex } from "./project-index.js";

/** The events that Node emits inside a call such as `on` or `pause`, which otherwise runs no listener. */
const ANNOUNCED = /^(newListener|removeListener|prefinish|pause|close)$/;

export class LibraryHooks {
  private listeners: readonly { event: string; part: Part }[] | undefined;
  private callsByPart: ReadonlyMap<Part | undefined, readonly Call[]> | undefined;
  private hooks: readonly { library: string; part: Part }[] | undefined;

  constructor(private readonly index: ProjectIndex) {}

  /** The packages that these parts call, and to which code outside them has given such a function. */
  librariesFor(parts: readonly Part[], isOutside: (part: Part) => boolean): string[] {
    const byPart = (this.callsByPart ??= groupBy(this.index.calls, (call) => this.index.partOf(call)));
    const calls = parts.flatMap((part) => byPart.get(part) ?? []);
    const called = new Set(calls.flatMap((call) => this.packagesOf(call)));
    if (called.size === 0) return [];
    this.hooks ??= this.index.calls
      .filter((call) => call.arguments?.length && this.packagesOf(call).length > 0)
      .filter((call) => call.arguments!.some((each) => this.mayLeadBack(each)))
      .flatMap((call) => this.packagesOf(call).map((library) => ({ library, part: this.index.partOf(call)! })));
    return [...called].filter((name) => this.hooks!.some(({ library, part }) => library === name && isOutside(part)));
  }

  /** Those of the announced events that code outside the unit listens to. */
  eventsHeard(isOutside: (part: Part) => boolean): string[] {
    this.listeners ??= this.index.calls.flatMap((call) => {
      const [callee, first] = [core(call.expression), call.arguments?.[0]];
      const isListening = first && isAccess(callee) && addsListener(accessedName(callee) ?? "");
      const event = isListening ? this.index.references.constantOf(first)?.value : undefined;
      return typeof event === "string" && ANNOUNCED.test(event) ? [{ event, part: this.index.partOf(call)! }] : [];
    });
    return unique(this.listeners.filter(({ part }) => isOutside(part)).map(({ event }) => event));
  }

  private packagesOf(call: Call): string[] {
    const origins = this.index.declarationsOf(calleeOf(call)).map((each) => this.index.origins.of(each));
    return origins.flatMap((origin) => (origin?.kind === "package" ? [libraryOf(origin)] : []));
  }

  /** A function that is written in place and calls only libraries can't. */
  private mayLeadBack(written: ts.Node): boolean {
    if (ts.isPropertyAssignment(written)) return this.mayLeadBack(written.initializer);
    const node = ts.isExpression(written) ? core(written) : written;
    if (ts.isObjectLiteralExpression(node)) return node.properties.some((each) => this.mayLeadBack(each));
    if (ts.isArrayLiteralExpression(node)) return node.elements.some((each) => this.mayLeadBack(each));
    if (isFunction(node)) return contains(node, (each) => this.mayRunProjectCode(each));
    if (ts.isLiteralExpression(node) || ts.isTemplateExpression(node)) return false;
    return this.index.checker.getTypeAtLocation(node).getNonNullableType().getCallSignatures().length > 0;
  }

  private mayRunProjectCode(node: ts.Node): boolean {
    if (!ts.isCallExpression(node) && !ts.isNewExpression(node)) return false;
    const declarations = this.index.declarationsOf(calleeOf(node));
    return declarations.length === 0 || declarations.some((each) => this.index.origins.of(each) === undefined);
  }
}

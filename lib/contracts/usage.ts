/** Throws unless a decorator, which was called with `use`, was applied to the right kind of thing. */
export function checkUse(decorator: string, kind: "method" | "class", use: readonly unknown[]): void {
  const [, context] = use;
  const { kind: actual, name } =
    typeof context === "object" && context !== null ? (context as DecoratorContext) : legacyContext(use);
  if (actual === kind) return;
  const advice = actual === "field" && kind === "method" ? " Write it as a method, not as an arrow function." : "";
  throw new TypeError(`@${decorator} goes on a ${kind}, but ${String(name)} is a ${actual}.${advice}`);
}

function legacyContext([target, name, detail]: readonly unknown[]): { kind: string; name: unknown } {
  if (typeof detail === "number") return { kind: "parameter", name: `argument ${detail + 1}` };
  if (name === undefined && typeof target === "function") return { kind: "class", name: target.name };
  const descriptor = detail as PropertyDescriptor | null | undefined;
  if (typeof descriptor?.value === "function") return { kind: "method", name };
  return { kind: descriptor?.get ? "getter" : descriptor?.set ? "setter" : "field", name };
}

export function checkPredicate(caller: string, holds: unknown, context?: unknown): void {
  // Written without parentheses, a decorator gets what it decorates and a context, or a legacy one a name.
  const hasContext = typeof (context as Partial<DecoratorContext> | undefined)?.addInitializer === "function";
  if (hasContext || typeof context === "string") {
    throw new TypeError(`${caller} needs a condition, as in ${caller}((self) => self.open).`);
  }
  if (typeof holds === "function") return;
  throw new TypeError(`${caller} needs its condition as a function, but got a value of type ${typeof holds}.`);
}

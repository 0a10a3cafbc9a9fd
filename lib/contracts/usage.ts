/** Throws unless a decorator was applied as a standard decorator to the right kind of thing. */
export function checkUse(decorator: string, kind: "method" | "class", context: unknown): void {
  if (typeof context !== "object" || context === null) {
    throw new TypeError(
      `@${decorator} is a standard decorator, but was compiled as a legacy one. Remove "experimentalDecorators" ` +
        'from tsconfig.json (with swc, set jsc.transform.decoratorVersion to "2022-03").',
    );
  }
  const { kind: actual, name } = context as DecoratorContext;
  if (actual === kind) return;
  const advice = actual === "field" && kind === "method" ? " Write it as a method, not as an arrow function." : "";
  throw new TypeError(`@${decorator} goes on a ${kind}, but ${String(name)} is a ${actual}.${advice}`);
}

export function checkPredicate(caller: string, holds: unknown, context?: unknown): void {
  // Written without parentheses, a decorator gets what it decorates and a context.
  if (typeof (context as Partial<DecoratorContext> | undefined)?.addInitializer === "function") {
    throw new TypeError(`${caller} needs a condition, as in ${caller}((self) => self.open).`);
  }
  if (typeof holds === "function") return;
  throw new TypeError(`${caller} needs its condition as a function, but got a value of type ${typeof holds}.`);
}

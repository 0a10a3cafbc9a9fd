import type { SExpression } from "./solver.js";

const TOKEN = /[()]|"(?:[^"]|"")*"|\|[^|]*\||;.*|[^\s()";|]+/g;

/** The s-expressions of a solver's output. It leaves out one that is never closed. */
export function parseSExpressions(text: string): SExpression[] {
  const top: SExpression[] = [];
  const enclosing: SExpression[][] = [];
  let current = top;
  for (const [token] of text.matchAll(TOKEN)) {
    if (token === "(") {
      enclosing.push(current);
      current = [];
    } else if (token === ")") {
      const parent = enclosing.pop();
      parent?.push(current);
      current = parent ?? current;
    } else if (!token.startsWith(";")) {
      current.push(token);
    }
  }
  return top;
}

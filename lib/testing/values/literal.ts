/**
 * A value as text that reads like source code. Deeply equal data has equal text, whatever its classes and the order
 * of its keys, so a result still matches after a trip through JSON.
 */
export function literal(value: unknown): string {
  return typeof value === "object" && value !== null ? objectLiteral(value, []) : primitiveLiteral(value);
}

export function primitiveLiteral(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "bigint") return `${value}n`;
  return typeof value === "function" ? "a function" : String(value);
}

function objectLiteral(object: object, outer: readonly object[]): string {
  if (outer.includes(object)) return `[Circular ${outer.indexOf(object)}]`;
  const inner = (value: unknown): string =>
    typeof value === "object" && value !== null ? objectLiteral(value, [...outer, object]) : primitiveLiteral(value);
  if (Array.isArray(object)) return `[${Array.from(object, inner).join(", ")}]`;
  if (object instanceof Map)
    return braced(
      "Map ",
      Array.from(object, ([key, value]) => `${inner(key)} => ${inner(value)}`),
    );
  if (object instanceof Set) return braced("Set ", Array.from(object, inner));
  if (object instanceof Error) return `${object.name}: ${object.message}`;
  if (object instanceof RegExp) return String(object);
  const { toJSON } = object as { toJSON?: unknown };
  if (typeof toJSON === "function") return inner(toJSON.call(object));
  const fields = Object.entries(object).filter(([, value]) => value !== undefined);
  return braced(
    "",
    fields.map(([key, value]) => `${/^[\w$]+$/.test(key) ? key : JSON.stringify(key)}: ${inner(value)}`),
  );
}

function braced(prefix: string, items: string[]): string {
  return items.length === 0 ? `${prefix}{}` : `${prefix}{ ${items.sort().join(", ")} }`;
}

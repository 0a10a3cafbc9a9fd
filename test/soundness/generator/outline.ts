// A program is its lines: one statement, member or decorator each, without indentation. A line that ends with `{` opens
// a block, and one that starts with `}` closes it. That is all the syntax that generating, mutating and shrinking need.

export type Lines = readonly string[];

export const opens = (line: string) => line.endsWith("{");
export const closes = (line: string) => line.startsWith("}");

export const linesOf = (text: string): string[] => text.split("\n").flatMap((line) => line.trim() || []);

export function textOf(lines: Lines): string {
  let depth = 0;
  const indent = (line: string) => {
    if (closes(line)) depth -= 1;
    return "  ".repeat(opens(line) ? depth++ : depth) + line;
  };
  return `${lines.map(indent).join("\n")}\n`;
}

/** The index after the statement that starts at `start`, with its blocks. */
export function endOf(lines: Lines, start: number): number {
  let end = start + 1;
  for (let depth = Number(opens(lines[start])); depth > 0; end++) {
    depth += Number(opens(lines[end])) - Number(closes(lines[end]));
  }
  return end;
}

/** What a line can see, nearest first: the statements before it in each enclosing block, and that block's header. */
export function* surroundings(lines: Lines, at: number): Generator<{ line: string; encloses: boolean }> {
  for (let index = at - 1, depth = 0; index >= 0; index--) {
    const line = lines[index];
    if (opens(line)) depth -= 1;
    if (depth < 0 || (depth === 0 && !closes(line))) yield { line, encloses: depth < 0 };
    if (closes(line)) depth = depth < 0 ? 1 : depth + 1;
    depth = Math.max(depth, 0);
  }
}

export const headersOf = (lines: Lines, at: number): string[] =>
  [...surroundings(lines, at)].flatMap(({ line, encloses }) => (encloses ? line : []));

/** Whether a statement may stand before this line. */
export function isInBody(lines: Lines, at: number): boolean {
  const [header] = headersOf(lines, at);
  return header !== undefined && !/\bclass |^switch /.test(header);
}

/** The lines without the statements or members that start at these indices. A member's decorators go with it. */
export function without(lines: Lines, starts: Iterable<number>): string[] {
  const gone = new Set<number>();
  for (let start of starts) {
    if (closes(lines[start])) continue;
    const end = endOf(lines, start);
    if (opens(lines[start])) while (lines[start - 1]?.startsWith("@")) start -= 1;
    for (let index = start; index < end; index++) gone.add(index);
  }
  return lines.filter((_, index) => !gone.has(index));
}

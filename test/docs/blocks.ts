// The fenced blocks of a Markdown page, and the patterns that their expected output is written in.

export interface Block {
  readonly line: number;
  readonly language: string;
  /** The word after the language, such as "run", "proved" or "file". */
  readonly kind: string;
  /** What follows "=" in that word. */
  readonly argument: string;
  readonly text: string;
}

export function blocksOf(markdown: string): Block[] {
  return [...markdown.matchAll(/^( *)(`{3,})(\S*) *([^\s=]*)=?(.*)\n([^]*?)^\1\2$/gm)].map((match) => {
    const [, indent, , language, kind, argument, body] = match;
    const text = body.replace(new RegExp(`^${indent}`, "gm"), "");
    return { line: markdown.slice(0, match.index).split("\n").length, language, kind, argument, text };
  });
}

const literally = (text: string) => text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
const linesOf = (text: string) => (text.trim() === "" ? [] : text.replace(/^\n+|\s+$/g, "").split("\n"));
const ANY_LINES = "(?:.*\n)*";

/** A line `...` stands for any lines, and `...` within a line for any text. */
export function matchesOutput(expected: string, actual: string) {
  const pattern = linesOf(expected).map((line) =>
    line.trim() === "..." ? ANY_LINES : `${line.trimEnd().split("...").map(literally).join(".*")}\n`,
  );
  return new RegExp(`^${pattern.join("")}$`).test(
    linesOf(actual).reduce((all, line) => `${all}${line.trimEnd()}\n`, ""),
  );
}

/** The first line of an excerpt that the source does not have in that order. Indentation does not count. */
export function missingLine(excerpt: string, source: string) {
  const lines = source.split("\n").map((line) => line.trim());
  let next = 0;
  return linesOf(excerpt)
    .map((line) => line.trim())
    .filter((line) => line !== "" && line !== "// ...")
    .find((line) => (next = lines.indexOf(line, next) + 1) === 0);
}

/** The text after a diff of one hunk, which must fit in exactly one place. */
export function patched(text: string, diff: string) {
  const without = (sign: string) =>
    linesOf(diff).reduce((all, line) => (line[0] === sign ? all : `${all}${line.slice(1)}\n`), "");
  const parts = text.split(without("+"));
  if (parts.length !== 2) throw new Error(`The diff fits in ${parts.length - 1} places.`);
  return parts.join(without("-"));
}

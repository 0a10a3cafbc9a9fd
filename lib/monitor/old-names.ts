import type { Predicate } from "../contracts/contract.js";

/** An arrow function up to its second parameter, if the first two are plain names. */
const HEAD = /^(?:[\w$]+\s*=>|\(\s*(?:[\w$]+\s*)?\)\s*=>|\(\s*[\w$]+\s*,\s*([\w$]+)\s*[,)])/;
/** A word, and the name after its dot if that is not called. */
const WORD = /(?<![\w$])([\w$]+)(?=(?:\.([\w$]+)(?![\w$]|\s*(?:\?\.)?[(`]))?)/g;

const known = new WeakMap<Predicate, readonly string[] | undefined>();

/**
 * Each `name` in `old.name`, from the text of a two-state predicate. Undefined if it may use `old` in any other way.
 * A mention in a string or a comment counts as a use, which only copies more.
 */
export function namesReadFromOld(clause: Predicate): readonly string[] | undefined {
  if (!known.has(clause)) known.set(clause, scan(Function.prototype.toString.call(clause)));
  return known.get(clause);
}

function scan(text: string): string[] | undefined {
  const head = HEAD.exec(text);
  // Names outside ASCII, and escapes, are more than the two patterns can read.
  if (head === null || /[^\s -~]|\\u|\beval\b/.test(text)) return undefined;
  const names: string[] = [];
  for (const [, word, name] of text.slice(head[0].length).matchAll(WORD)) {
    if (word !== head[1]) continue;
    if (name === undefined) return undefined;
    names.push(name);
  }
  return names;
}

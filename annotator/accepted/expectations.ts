// `// relyloop-expect RULE: reason`, with which a user accepts the failures on one line.
import { resolve } from "node:path";
import { ts } from "../project/compiler.js";
import type { Diagnostic, Location } from "../report/report.js";
import { RULE_NAMES } from "../report/rules.js";
import { nearest } from "../support/spelling.js";

const MARK = "relyloop-expect";
const COMMENT = /^\/[/*]\s*relyloop-expect(?![\w-])\s*([\w-]*)\s*(?::([^]*?))?(?:\*\/)?$|^\/[/*]\s*relyloop-expect\s/;
const FORM = `// ${MARK} RULE: reason`;

export interface Expectation {
  /** The comment itself. */
  readonly at: Location;
  /** The line of code that it speaks of. */
  readonly line: number;
  readonly rule: string;
  readonly reason: string;
}

export function expectationsIn(file: ts.SourceFile): Expectation[] {
  if (!file.text.includes(MARK)) return [];
  const lineOf = (position: number): number => file.getLineAndCharacterOfPosition(position).line + 1;
  const found: Expectation[] = [];
  let endOfCode: number | undefined;
  // Only the syntax tree can tell a comment from the same text in a string or a template.
  for (const token of tokensOf(file, file)) {
    const start = token.getStart(file);
    for (const { pos, end } of commentsBefore(token, file)) {
      const match = COMMENT.exec(file.text.slice(pos, end));
      if (match === null) continue;
      const followsCode = endOfCode !== undefined && lineOf(endOfCode) === lineOf(pos);
      const [, rule = "", reason = ""] = match;
      found.push({ at: locate(file, pos, end), line: lineOf(followsCode ? pos : start), rule, reason: reason.trim() });
    }
    endOfCode = token.end;
  }
  return found;
}

function* tokensOf(node: ts.Node, file: ts.SourceFile): Generator<ts.Node> {
  if (ts.isToken(node)) yield node;
  else if (!ts.isJSDoc(node)) for (const child of node.getChildren(file)) yield* tokensOf(child, file);
}

function commentsBefore(token: ts.Node, { text }: ts.SourceFile): ts.CommentRange[] {
  if (ts.isJsxText(token)) return [];
  const ranges = [ts.getTrailingCommentRanges(text, token.pos), ts.getLeadingCommentRanges(text, token.pos)];
  return [...new Map(ranges.flatMap((each) => each ?? []).map((range) => [range.pos, range])).values()];
}

function locate(file: ts.SourceFile, start: number, end: number): Location {
  const [from, to] = [file.getLineAndCharacterOfPosition(start), file.getLineAndCharacterOfPosition(end)];
  return {
    file: resolve(file.fileName),
    line: from.line + 1,
    column: from.character + 1,
    endLine: to.line + 1,
    endColumn: to.character + 1,
  };
}

export function covers({ at, line, rule, reason }: Expectation, failure: Diagnostic): boolean {
  return reason !== "" && failure.rule === rule && failure.line === line && resolve(failure.file) === at.file;
}

/** Why a comment that covers none of `failures` is wrong. */
export function complaintAbout(expectation: Expectation, failures: readonly Diagnostic[]): Diagnostic {
  const [message, help] = faultOf(expectation, failures);
  return { ...expectation.at, rule: "spec", verdict: "refused", entry: MARK, message, labels: [], help };
}

function faultOf({ at, line, rule, reason }: Expectation, failures: readonly Diagnostic[]): [string, string] {
  if (rule === "" || reason === "") return [`${MARK} needs a rule and a reason`, `write ${FORM}`];
  if (!RULE_NAMES.some((name) => name === rule)) {
    return [`${MARK} names no rule: "${rule}"`, `did you mean ${nearest(rule, RULE_NAMES)}?`];
  }
  const other = failures.find((failure) => failure.line === line && resolve(failure.file) === at.file);
  const help = other === undefined ? "remove the comment" : `the failure on that line is of the rule ${other.rule}`;
  return [`${MARK} is not needed: line ${line} has no failure of the rule ${rule}`, help];
}

/** Characters that move a cursor, start an escape sequence or reorder the text around them. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\u2028\u2029]/gu;
const TWO_CELLS =
  /[\p{Emoji_Presentation}\p{sc=Han}\p{sc=Hangul}\u3000-\u30ff\uff01-\uff60\uffe0-\uffe6]|\p{Emoji}\ufe0f/u;

/** Text from the user's files, made safe to show on one line. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) =>
    character === "\t" ? "    " : `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Prose that may quote code of several lines, on one line. */
export function oneLine(text: string): string {
  return printable(
    text
      .split(/[\r\n]+/)
      .map((line) => line.trim())
      .join(" "),
  );
}

/** How many cells of a terminal a printable text takes. */
export function cellsOf(text: string): number {
  if (/^[ -~]*$/.test(text)) return text.length;
  return [...new Intl.Segmenter().segment(text)].reduce(
    (sum, { segment }) => sum + (TWO_CELLS.test(segment) ? 2 : 1),
    0,
  );
}

/** Such as "1 entry point" or "1,200 obligations". */
export function counted(count: number, noun: string): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ",")} ${noun}${count === 1 ? "" : "s"}`;
}

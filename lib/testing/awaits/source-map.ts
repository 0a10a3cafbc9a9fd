// tsx compiles a module to one long line. If text is put into that, every later place in a report would be wrong.

export interface Insertion {
  readonly line: number;
  readonly character: number;
  readonly text: string;
}

const INLINE_MAP = /(?<=\/\/# sourceMappingURL=data:application\/json;(?:charset=utf-8;)?base64,)[\w+/=]+(?=\s*$)/;
const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
/** A segment's first number, which is its column less that of the segment before it. */
const FIRST_NUMBER = /(?<=^|,)[g-z\d+/]*[A-Za-f]/g;

/** `source`, which already has the `insertions`, with its inline source map made to fit, if it has one. */
export function withColumnsShifted(source: string, insertions: readonly Insertion[]): string {
  return source.replace(INLINE_MAP, (encoded) => {
    let map: { mappings?: unknown } | null;
    try {
      map = JSON.parse(Buffer.from(encoded, "base64").toString()) as typeof map;
    } catch {
      return encoded;
    }
    if (typeof map?.mappings !== "string") return encoded;
    let next = 0;
    const lines = map.mappings.split(";").map((segments, line) => {
      while (next < insertions.length && insertions[next]!.line < line) next += 1;
      let column = 0;
      return segments.replace(FIRST_NUMBER, (digits) => {
        let distance = decode(digits);
        column += distance;
        for (; insertions[next]?.line === line && insertions[next]!.character <= column; next++) {
          distance += insertions[next]!.text.length;
        }
        return encode(distance);
      });
    });
    return Buffer.from(JSON.stringify({ ...map, mappings: lines.join(";") })).toString("base64");
  });
}

// Five bits a digit, the low ones first. The sixth says that more follow, and the lowest bit of all is the sign.
function decode(digits: string): number {
  const bits = [...digits].reduceRight((high, digit) => high * 32 + (DIGITS.indexOf(digit) % 32), 0);
  return bits % 2 === 0 ? bits / 2 : (1 - bits) / 2;
}

function encode(value: number): string {
  let digits = "";
  let bits = value < 0 ? 1 - 2 * value : 2 * value;
  for (; bits >= 32; bits >>= 5) digits += DIGITS[32 + (bits % 32)];
  return digits + DIGITS[bits];
}

/** Levenshtein distance, with a swap of two neighbours as one edit. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, column) => column)];
  const at = (row: number, column: number): number => rows[row]?.[column] ?? Infinity;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= b.length; j++) {
      const swap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? at(i - 2, j - 2) + 1 : Infinity;
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, at(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]), swap));
    }
  }
  return at(a.length, b.length);
}

const LONGEST_COMPARED = 100;

/** The valid name that is closest to a misspelt one. */
export function nearest(misspelt: string, valid: readonly string[]): string | undefined {
  const typed = misspelt.slice(0, LONGEST_COMPARED).toLowerCase();
  // A name that was only cut short is closer than its count of edits says.
  const cost = (name: string): number => (name.startsWith(typed) ? 0 : distance(typed, name));
  return valid.toSorted((a, b) => cost(a.toLowerCase()) - cost(b.toLowerCase()))[0];
}

// What the timelines share: a coloured track for each lane.

export const TRACK_PIXELS = 20;
/** Further lanes share tracks. */
export const MOST_TRACKS = 12;

/** Numbers the distinct values in the order in which they first come. */
export function indexOf<T>(values: readonly T[]): (value: T) => number {
  const numbers = new Map([...new Set(values)].map((value, index) => [value, index]));
  return (value) => numbers.get(value) ?? numbers.size;
}

/** No red and no green, which would read as verdicts. */
const HUES = [210, 35, 280, 180, 320, 245];
export const hueOf = (lane: number): number => HUES[lane % HUES.length]!;

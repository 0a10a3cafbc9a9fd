/** For the end of a switch: the compiler refuses it while a case is missing. */
export function unreachable(value: never): never {
  throw new Error(`No case for ${(value as { kind?: string }).kind ?? String(value)}. This is a bug in relyloop.`);
}

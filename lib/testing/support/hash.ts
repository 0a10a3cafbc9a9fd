/** Hashes keep to 30 bits, which V8 stores unboxed. */
const MASK = 0x3fffffff;

/** Folds an integer into a hash. Replay strings depend on this function: changing it needs a new replay version. */
export function mix(hash: number, value: number): number {
  const product = Math.imul(hash ^ value, 0x9e3779b1) + 0x7f4a7c15;
  return (product ^ (product >>> 15)) & MASK;
}

export function hashText(text: string): number {
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) & MASK;
  return hash;
}

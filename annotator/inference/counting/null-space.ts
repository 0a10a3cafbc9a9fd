// Linear algebra over the integers.

export type Vector = readonly bigint[];

function gcd(a: bigint, b: bigint): bigint {
  return b === 0n ? (a < 0n ? -a : a) : gcd(b, a % b);
}

function reduced(vector: Vector): Vector {
  const divisor = vector.reduce(gcd, 0n);
  return divisor > 1n ? vector.map((entry) => entry / divisor) : vector;
}

export function dot(a: Vector, b: Vector): bigint {
  return a.reduce((sum, entry, index) => sum + entry * b[index]!, 0n);
}

/** The basis of all vectors of a length. */
export function unitVectors(length: number): Vector[] {
  return Array.from({ length }, (_, index) => Array.from({ length }, (_zero, other) => (other === index ? 1n : 0n)));
}

/**
 * A basis of those of the basis's combinations whose product with `change` is 0. The earliest vector that can be given up
 * is, so each that is left still has its own one of the later coordinates, which no other has.
 */
export function orthogonalTo(basis: readonly Vector[], change: Vector): readonly Vector[] {
  const pivot = basis.find((vector) => dot(vector, change) !== 0n);
  if (pivot === undefined) return basis;
  const product = dot(pivot, change);
  const [scale, sign] = product < 0n ? [-product, -1n] : [product, 1n];
  return basis
    .filter((vector) => vector !== pivot)
    .map((vector) => {
      const factor = sign * dot(vector, change);
      return factor === 0n ? vector : reduced(vector.map((entry, index) => entry * scale - pivot[index]! * factor));
    });
}

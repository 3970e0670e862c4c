/** A transfer function in rising powers of z⁻¹, with `a[0]` = 1. */
export interface Ratio {
  b: number[];
  a: number[];
}

export function orderOf({ b, a }: Ratio): number {
  return Math.max(b.length, a.length) - 1;
}

export function multiply(p: readonly number[], q: readonly number[]): number[] {
  const product = new Array<number>(p.length + q.length - 1).fill(0);
  for (let i = 0; i < p.length; i++) {
    for (let j = 0; j < q.length; j++) product[i + j] += p[i] * q[j];
  }
  return product;
}

export function pad(p: readonly number[], length: number): number[] {
  return Array.from({ length }, (_, i) => p[i] ?? 0);
}

/** Drops zeros from the end, keeping at least one coefficient. */
export function trim(p: readonly number[]): number[] {
  return p.slice(
    0,
    Math.max(
      0,
      p.findLastIndex((c) => c !== 0),
    ) + 1,
  );
}

/** A polynomial in z⁻¹ on the unit circle. */
export function valueOnCircle(coefficients: ArrayLike<number>, omega: number): { re: number; im: number } {
  const c = Math.cos(omega);
  const s = -Math.sin(omega);
  let re = 0;
  let im = 0;
  for (let i = coefficients.length - 1; i >= 0; i--) {
    const turned = re * c - im * s;
    im = re * s + im * c;
    re = turned + coefficients[i];
  }
  return { re, im };
}

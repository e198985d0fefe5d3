/** Randomness as a function of its arguments, so that any epoch can be made without the ones before it. */

/** 32 well-mixed bits from a key and a whole number. */
export function hash(key: number, index: number): number {
  let bits = Math.imul(key ^ (key >>> 15), 0x2c1b3c6d) + Math.imul(index | 0, 0x9e3779b1);
  bits = Math.imul(bits ^ (bits >>> 16), 0x85ebca6b);
  bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
  return bits ^ (bits >>> 16);
}

/** A key of its own for each named quantity. */
export function keyOf(seed: number, name: string): number {
  let key = hash(0x5eed, seed);
  for (let index = 0; index < name.length; index++) key = hash(key, name.charCodeAt(index));
  return key;
}

/** Evenly spread from −1 to 1. */
export function uniform(key: number, index = 0): number {
  return hash(key, index) / 2 ** 31;
}

/** Bell-shaped with a standard deviation of 1: the sum of four bytes. */
export function normal(key: number, index = 0): number {
  const bits = hash(key, index);
  return ((bits & 255) + ((bits >>> 8) & 255) + ((bits >>> 16) & 255) + (bits >>> 24) - 510) / 147.8;
}

/** Rises gently from 0 at x = 0 to 1 at x = 1. */
export function smoothStep(x: number): number {
  return x <= 0 ? 0 : x >= 1 ? 1 : x * x * (3 - 2 * x);
}

/** Wanders between −1 and 1, and forgets its value when x has moved on by about one. */
export function wander(key: number, x: number): number {
  const index = Math.floor(x);
  const from = uniform(key, index);
  return from + (uniform(key, index + 1) - from) * smoothStep(x - index);
}

/** Seeded, by the mulberry32 recipe. */
export function generator(seed) {
  let state = Math.imul(seed + 1, 0x9e3779b1);
  const uniform = (low = 0, high = 1) => {
    state = (state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return low + ((high - low) * ((mixed ^ (mixed >>> 14)) >>> 0)) / 2 ** 32;
  };
  const normal = () => Math.sqrt(-2 * Math.log(1 - uniform())) * Math.cos(2 * Math.PI * uniform());
  const vector = (length, entry = normal) => Array.from({ length }, (_, j) => entry(j));
  return {
    uniform, normal, vector,
    chance: (share) => uniform() < share,
    integer: (low, high) => Math.floor(uniform(low, high + 1)),
    matrix: (rows, columns) => vector(rows, () => vector(columns)),
  };
}

/** Each instance of a model has its own stream, so that it can be drawn alone. */
export const instanceGenerator = (seed, index) => generator(1e6 * (seed + 1) + index);

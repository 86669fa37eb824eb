/** What to write for functions that NumPy or CVXPY have, and this language has not. */
const REWRITES = {
  power: 'x^p',
  pow: 'x^p',
  multiply: 'x * y',
  matmul: 'A @ x',
  transpose: 'A.T',
  mean: 'sum(x) / n, with the number of entries for n',
  neg: 'pos(-x)',
  relu: 'pos(x)',
  softplus: 'logistic(x)',
  ln: 'log(x)',
  log2: 'log(x) / log(2)',
  log10: 'log(x) / log(10)',
  kl_div: 'rel_entr(x, y) - x + y',
};

const NOT_CONVEX = 'It is neither convex nor concave. Of data alone, compute it beforehand and pass it as a parameter.';

export const MISSING_FUNCTIONS: ReadonlyMap<string, string> = new Map([
  ...Object.entries(REWRITES).map(([name, written]) => [name, `Write ${written}.`] as const),
  ...['sin', 'cos', 'tan', 'tanh', 'sign', 'floor', 'ceil', 'round'].map((name) => [name, NOT_CONVEX] as const),
]);

const NO_INFINITY = 'Infinity has no name. Leave out a limit that does not exist, and write norm_inf(x) for that norm.';

/** Advice for names that other languages declare by themselves. */
export const MISSING_NAMES: ReadonlyMap<string, string> = new Map([
  ['inf', NO_INFINITY],
  ['Infinity', NO_INFINITY],
  ['e', 'Write exp(x) for e^x, or declare it.'],
]);

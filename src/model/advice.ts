/** What to write for functions that NumPy or CVXPY have, and this language has not. */
export const MISSING_FUNCTIONS: ReadonlyMap<string, string> = new Map(Object.entries({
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
}).map(([name, written]) => [name, `Write ${written}.`]));

const NO_INFINITY = 'Infinity has no name. Leave out a limit that does not exist, and write norm_inf(x) for that norm.';

/** The same for names. */
export const MISSING_NAMES: ReadonlyMap<string, string> = new Map([
  ['inf', NO_INFINITY],
  ['Infinity', NO_INFINITY],
  ['e', 'Write exp(x) for e^x, or declare it.'],
]);

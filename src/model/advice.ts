/** What to write for functions that NumPy or CVXPY have, and this language has not. */
const REWRITES = {
  pow: 'x^p',
  matmul: 'A @ x',
  transpose: 'A.T',
  relu: 'pos(x)',
  softplus: 'logistic(x)',
  ln: 'log(x)',
  log2: 'log(x) / log(2)',
  log10: 'log(x) / log(10)',
  pnorm: 'norm(x, p)',
  sum_smallest: '-sum_largest(-x, k)',
  tv: 'norm1(diff(x))',
  vec: 'reshape(X.T, -1)',
  array: '[1, 2]',
  range: 'arange(n), or a loop as in "x[i] for i in range(n)"',
};

export const NO_LENGTH = 'Name the length under "sizes", and use that name.';
const NOT_CONVEX = 'It is neither convex nor concave. Of data alone, compute it beforehand and pass it as a parameter.';
const NO_CONES = 'It needs semidefinite cones, which are not supported.';
const NO_INTEGERS = 'Integer and boolean variables are not supported: every variable is continuous.';

const each = (names: string, advice: string): [string, string][] => names.split(' ').map((name) => [name, advice]);

export const MISSING_FUNCTIONS: ReadonlyMap<string, string> = new Map([
  ...Object.entries(REWRITES).map(([name, written]) => [name, `Write ${written}.`] as const),
  ...each('tanh sign floor ceil round', NOT_CONVEX),
  ...each('lambda_max lambda_min lambda_sum_largest log_det matrix_frac normNuc sigma_max tr_inv', NO_CONES),
  ...each('len', NO_LENGTH),
]);

/** Advice for names that other languages declare by themselves. */
export const MISSING_NAMES: ReadonlyMap<string, string> = new Map([
  ['Infinity', 'Write inf.'],
  ['e', 'Write exp(x) for e^x, or declare it.'],
  ['newaxis', 'Write None.'],
]);

/** Advice for the attributes of CVXPY's variables. */
export const MISSING_ATTRIBUTES: ReadonlyMap<string, string> = new Map([
  ...each('integer boolean binary', NO_INTEGERS),
  ...each('PSD NSD psd', NO_CONES),
  ['symmetric', 'Write the constraint "X == X.T".'],
  ['nonpos', 'Write "upper": 0.'],
]);

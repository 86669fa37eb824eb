/** What a node of the scalar graph does. The codes are also the instructions of a tape. */
export const Op = {
  constant: 0,
  parameter: 1,
  variable: 2,
  /** A number that a solver supplies besides the variables, such as a multiplier. */
  input: 3,
  /** A vector of nodes, stored once however many products use it. */
  list: 4,
  /** A function of the language. Its first operand computes its value, and the rest are its arguments. */
  atom: 5,
  sum: 6,
  /** Σ aᵢbᵢ of two lists. */
  dot: 7,
  /** Σ |aᵢbᵢ| of two lists. */
  absDot: 8,
  negate: 9,
  multiply: 10,
  divide: 11,
  power: 12,
  exp: 13,
  log: 14,
  log1p: 15,
  sqrt: 16,
  abs: 17,
  max: 18,
  min: 19,
  /** b where a ≥ 0, else c. */
  select: 20,
  /** a, raised to a tiny number whose square and reciprocal the precision in use can hold. */
  positive: 21,
  /** An entry of a parameter, in the present sample. Whatever uses it has a value for each sample too. */
  sample: 22,
  /** Σ a over the samples. */
  total: 23,
  /** These three are of the data alone. */
  sin: 24,
  cos: 25,
  tan: 26,
} as const;
export type Op = (typeof Op)[keyof typeof Op];

/** The float64 floor of `Op.positive`. */
export const TINY = 1e-100;

/** The float64 value of an operation with at most three operands. */
export function evaluate(op: number, a: number, b: number, c: number): number {
  switch (op) {
    case Op.atom: return a;
    case Op.negate: return -a;
    case Op.multiply: return a * b;
    case Op.divide: return a / b;
    case Op.power: return a ** b;
    case Op.exp: return Math.exp(a);
    case Op.log: return Math.log(a);
    case Op.log1p: return Math.log1p(a);
    case Op.sin: return Math.sin(a);
    case Op.cos: return Math.cos(a);
    case Op.tan: return Math.tan(a);
    case Op.sqrt: return Math.sqrt(a);
    case Op.abs: return Math.abs(a);
    case Op.max: return Math.max(a, b);
    case Op.min: return Math.min(a, b);
    case Op.select: return a >= 0 ? b : c;
    case Op.positive: return Math.max(a, TINY);
    default: throw new Error(`Operation ${op} has no scalar value`);
  }
}

import { Op, TINY } from '../../model/operations.js';
import type { Instruction } from '../schedule.js';
import { type Bytes, Code, constant, join, Vector, vector } from './format.js';
import { CALLED } from './functions.js';

/** What is known of the values at addresses. */
export interface Values {
  readonly constants: ReadonlyMap<number, number>;
  /** Negations that are not computed for their own sake: their users subtract, or compare the other way. */
  readonly negations: ReadonlyMap<number, number>;
  readonly get: (address: number) => Bytes;
}

const OPERATIONS: Partial<Record<Op, number>> = {
  [Op.abs]: Vector.abs, [Op.sqrt]: Vector.sqrt, [Op.multiply]: Vector.multiply,
  [Op.divide]: Vector.divide, [Op.min]: Vector.min, [Op.max]: Vector.max, [Op.negate]: Vector.negate,
};

/** The mask of the lanes in which a value is at least zero. */
export function holds(address: number, { negations, get }: Values): Bytes {
  const source = negations.get(address);
  return source === undefined ? vector(Vector.atLeast, get(address), constant(0))
    : vector(Vector.atLeast, constant(0), get(source));
}

function sum({ op, operands, others }: Instruction, { negations, get }: Values): Bytes {
  const terms = operands.map((operand, k) => {
    const factors = others ? [operand, others[k]] : [operand];
    const plain = factors.map((factor) => get(negations.get(factor) ?? factor));
    const size = others ? vector(Vector.multiply, ...plain) : plain[0];
    const isNegative = op !== Op.absDot && factors.filter((factor) => negations.has(factor)).length === 1;
    return { size: op === Op.absDot ? vector(Vector.abs, size) : size, isNegative };
  });
  // The order of the first two changes no rounding.
  if (terms[0].isNegative && terms.length > 1) terms.unshift(...terms.splice(1, 1));
  return join(terms.map(({ size, isNegative }, k) => {
    if (k > 0) return vector(isNegative ? Vector.subtract : Vector.add, size);
    return isNegative ? vector(Vector.negate, size) : size;
  }));
}

/** The code that leaves an instruction's value on the stack. */
export function compute(instruction: Instruction, values: Values): Bytes {
  const { op, operands, others } = instruction;
  const { constants, negations, get } = values;
  const [a, b, c] = operands;
  if (op === Op.sum || others) return sum(instruction, values);
  if (op === Op.select) {
    if (constants.get(c) === 0) return vector(Vector.and, get(b), holds(a, values));
    if (constants.get(b) === 0) return vector(Vector.andNot, get(c), holds(a, values));
    return vector(Vector.choose, get(b), get(c), holds(a, values));
  }
  if (op === Op.positive) return vector(Vector.larger, get(a), constant(TINY));
  if ((op === Op.min || op === Op.max) && constants.get(b)) {
    return vector(op === Op.min ? Vector.smaller : Vector.larger, get(a), get(b));
  }
  if (op === Op.abs) return vector(Vector.abs, get(negations.get(a) ?? a));
  if (CALLED.includes(op)) return [...operands.flatMap(get), Code.call, CALLED.length + CALLED.indexOf(op)];
  return op === Op.atom ? get(a) : vector(OPERATIONS[op] as number, ...operands.map(get));
}

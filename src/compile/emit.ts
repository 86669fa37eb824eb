import { Op, TINY } from '../model/operations.js';
import type { Instruction, Schedule } from './schedule.js';

/** How a language spells straight-line code. The text holds only generated names and numbers. */
export interface Dialect {
  readonly declare: string;
  /** The function that does each operation other than arithmetic. */
  readonly functions: Readonly<Partial<Record<Op, string>>>;
  literal(value: number): string;
  select(condition: string, ifTrue: string, ifFalse: string): string;
  readonly tiny: number;
}

export const JAVASCRIPT: Dialect = {
  declare: 'const',
  functions: {
    [Op.power]: 'Math.pow', [Op.exp]: 'Math.exp', [Op.log]: 'Math.log', [Op.log1p]: 'Math.log1p',
    [Op.sqrt]: 'Math.sqrt', [Op.abs]: 'Math.abs', [Op.max]: 'Math.max', [Op.min]: 'Math.min',
  },
  literal: (value) => (value < 0 ? `(${value})` : `${value}`),
  select: (condition, ifTrue, ifFalse) => `${condition} ? ${ifTrue} : ${ifFalse}`,
  tiny: TINY,
};

/** WGSL has no infinity. This stands for it, and can still be added up and scaled in float32. */
export const FLOAT32_HUGE = 1e25;

export function toFloat32Range(value: number): number {
  return value > FLOAT32_HUGE ? FLOAT32_HUGE : value < -FLOAT32_HUGE ? -FLOAT32_HUGE : value;
}

/** The `safe_` functions are in `shaders/operations.wgsl`. */
export const WGSL: Dialect = {
  declare: 'let',
  functions: {
    [Op.power]: 'safe_pow', [Op.exp]: 'safe_exp', [Op.log]: 'safe_log', [Op.log1p]: 'safe_log1p',
    [Op.sqrt]: 'safe_sqrt', [Op.abs]: 'abs', [Op.max]: 'max', [Op.min]: 'min',
  },
  literal(value) {
    const rounded = Number.isNaN(value) ? FLOAT32_HUGE : Math.fround(toFloat32Range(value));
    const digits = `${Number(Math.abs(rounded).toPrecision(9))}f`;
    return rounded < 0 ? `(-${digits})` : digits;
  },
  select: (condition, ifTrue, ifFalse) => `select(${ifFalse}, ${ifTrue}, ${condition})`,
  tiny: 1e-18,
};

function expression(
  dialect: Dialect, { op, operands, others = [] }: Instruction, read: (at: number) => string,
): string {
  const terms = operands.map(read);
  const [a, b, c] = terms;
  switch (op) {
    case Op.atom:
      return a;
    case Op.sum:
      return terms.join(' + ');
    case Op.dot:
      return terms.map((term, k) => `${term} * ${read(others[k])}`).join(' + ');
    case Op.absDot:
      return terms.map((term, k) => `${dialect.functions[Op.abs]}(${term} * ${read(others[k])})`).join(' + ');
    case Op.negate:
      return `-${a}`;
    case Op.multiply:
      return `${a} * ${b}`;
    case Op.divide:
      return `${a} / ${b}`;
    case Op.select:
      return dialect.select(`${a} >= 0`, b, c);
    case Op.positive:
      return `${dialect.functions[Op.max]}(${a}, ${dialect.literal(dialect.tiny)})`;
    default:
      return `${dialect.functions[op]}(${terms.join(', ')})`;
  }
}

/** The statements of one stage. `cell` names the lasting place of an address. */
export function emitStage(
  dialect: Dialect, plan: Schedule, stage: number, cell: (address: number) => string,
): string[] {
  const local = new Set<number>();
  const read = (address: number): string => {
    const constant = plan.constants.get(address);
    if (constant !== undefined) return dialect.literal(constant);
    return local.has(address) ? `t${address}` : cell(address);
  };
  return plan.stages[stage].map((instruction) => {
    const { op, target } = instruction;
    const value = expression(dialect, instruction, read);
    if (op === Op.atom) return `${cell(target)} = ${value};`;
    local.add(target);
    return `${dialect.declare} t${target} = ${value};${plan.kept.has(target) ? ` ${cell(target)} = t${target};` : ''}`;
  });
}

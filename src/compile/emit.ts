// Straight-line WGSL. The text holds only generated names and numbers.
import { Op } from '../model/operations.js';
import type { Instruction, Schedule } from './schedule.js';

/** WGSL has no infinity. This stands for it, and can still be added up and scaled in float32. */
export const FLOAT32_HUGE = 1e25;

export function toFloat32Range(value: number): number {
  return value > FLOAT32_HUGE ? FLOAT32_HUGE : value < -FLOAT32_HUGE ? -FLOAT32_HUGE : value;
}

/** The `safe_` functions are in `shaders/operations.wgsl`. */
const FUNCTIONS: Readonly<Partial<Record<Op, string>>> = {
  [Op.power]: 'safe_pow', [Op.exp]: 'safe_exp', [Op.log]: 'safe_log', [Op.log1p]: 'safe_log1p',
  [Op.sqrt]: 'safe_sqrt', [Op.sin]: 'safe_sin', [Op.cos]: 'safe_cos', [Op.tan]: 'safe_tan',
  [Op.abs]: 'abs', [Op.max]: 'max', [Op.min]: 'min',
};

export const WGSL = {
  /** The float32 floor of `Op.positive`. */
  tiny: 1e-18,
  literal(value: number): string {
    const rounded = Number.isNaN(value) ? FLOAT32_HUGE : Math.fround(toFloat32Range(value));
    const digits = `${Number(Math.abs(rounded).toPrecision(9))}f`;
    return rounded < 0 ? `(-${digits})` : digits;
  },
};

export function expression({ op, operands, others = [] }: Instruction, read: (at: number) => string): string {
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
      return terms.map((term, k) => `abs(${term} * ${read(others[k])})`).join(' + ');
    case Op.negate:
      return `-${a}`;
    case Op.multiply:
      return `${a} * ${b}`;
    case Op.divide:
      return `${a} / ${b}`;
    case Op.select:
      return `select(${c}, ${b}, ${a} >= 0)`;
    case Op.positive:
      return `max(${a}, ${WGSL.literal(WGSL.tiny)})`;
    default:
      return `${FUNCTIONS[op]}(${terms.join(', ')})`;
  }
}

/** The statements of one stage. `cell` names the lasting place of an address. */
export function emitStage(plan: Schedule, stage: number, cell: (address: number) => string): string[] {
  const local = new Set<number>();
  const read = (address: number): string => {
    const constant = plan.constants.get(address);
    if (constant !== undefined) return WGSL.literal(constant);
    return local.has(address) ? `t${address}` : cell(address);
  };
  return plan.stages[stage].map((instruction) => {
    const { op, target } = instruction;
    const value = expression(instruction, read);
    if (op === Op.atom) return `${cell(target)} = ${value};`;
    local.add(target);
    return `let t${target} = ${value};${plan.kept.has(target) ? ` ${cell(target)} = t${target};` : ''}`;
  });
}

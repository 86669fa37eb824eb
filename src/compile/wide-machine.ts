import { evaluate, Op } from '../model/operations.js';
import type { Machine } from './machine.js';
import type { Instruction, SampleLoop } from './schedule.js';
import { Wide, type WideArray, wideArray } from './wide.js';

/**
 * Does a machine's work again with twice the digits, on the data, point and inputs that the machine holds.
 * Exponentials, logarithms and real powers take in all their argument's digits, but add one rounding of float64.
 */
export class WideMachine<Name extends string> {
  readonly memory: WideArray;
  private readonly result = new Wide();
  private readonly stages: Instruction[][];
  private hasShared = false;

  constructor(private readonly machine: Machine<Name>) {
    this.memory = wideArray(machine.memory.length);
    this.stages = machine.plan.stages.map((stage) => [...stage]);
    for (const [address, value] of machine.plan.constants) this.memory.high[address] = value;
  }

  beginBatch(): void {
    this.hasShared = false;
  }

  run(): void {
    const { machine: { parameters, point, inputs, memory }, memory: wide } = this;
    wide.high.set(memory.subarray(0, parameters.length + point.length + inputs.length));
    for (const stage of this.stages.slice(Number(this.hasShared))) {
      for (const instruction of stage) {
        if (instruction.loop) this.repeat(instruction, instruction.loop);
        else this.compute(instruction).store(wide, instruction.target);
      }
    }
    this.hasShared = true;
  }

  view(name: Name): WideArray {
    const { machine, memory: { high, low } } = this;
    return { high: machine.view(name, high), low: machine.view(name, low) };
  }

  private repeat({ op, target, operands, others }: Instruction, { count, steps }: SampleLoop): void {
    const { memory } = this;
    if (steps[0] === 0) {
      const all = ([first]: readonly number[]): number[] => Array.from({ length: count }, (_, i) => first + i);
      return this.compute({ op, target, operands: all(operands), others: others && all(others) }).store(memory, target);
    }
    const sample = { op, target, operands: operands.slice(), others: others?.slice() };
    for (let i = 0; i < count; i++) {
      this.compute(sample).store(memory, target + i);
      for (let k = 0; k < operands.length; k++) {
        sample.operands[k] += steps[1 + k];
        if (sample.others) sample.others[k] += steps[1 + operands.length + k];
      }
    }
  }

  private compute({ op, operands, others = operands }: Instruction): Wide {
    const { result, memory, memory: { high, low } } = this;
    const a = operands[0];
    const b = operands[1] ?? a;
    result.set(0);
    switch (op) {
      case Op.sum:
        for (const term of operands) result.add(high[term], low[term]);
        return result;
      case Op.dot:
        operands.forEach((u, k) => result.addProduct(high[u], low[u], high[others[k]], low[others[k]]));
        return result;
      case Op.absDot:
        return result.set(operands.reduce((sum, u, k) => sum + Math.abs(high[u] * high[others[k]]), 0));
      case Op.multiply:
        return result.addProduct(high[a], low[a], high[b], low[b]);
      case Op.divide:
        return result.load(memory, a).divide(high[b], low[b]);
      case Op.select:
        return result.load(memory, high[a] >= 0 ? b : operands[2]);
      default: {
        const value = evaluate(op, high[a], high[b], 0);
        const rest = this.remainder(op, a, b, value);
        return result.set(value).add(Number.isFinite(rest) ? rest : 0);
      }
    }
  }

  /** What the remainders of a and b add to an operation's value, to first order. */
  private remainder(op: Op, a: number, b: number, value: number): number {
    const { result, memory, memory: { high, low } } = this;
    switch (op) {
      case Op.negate: return -low[a];
      case Op.abs: return Math.sign(high[a]) * low[a];
      case Op.sqrt: return result.load(memory, a).addProduct(-value, 0, value, 0).high / (2 * value);
      case Op.exp: return value * low[a];
      case Op.log: return low[a] / high[a];
      case Op.log1p: return low[a] / (1 + high[a]);
      case Op.power: return (value * high[b] * low[a]) / high[a];
      default: return value === high[a] ? low[a] : value === high[b] ? low[b] : 0;
    }
  }
}

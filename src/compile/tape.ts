import { evaluate, Op } from '../model/operations.js';
import type { Instruction } from './schedule.js';

/** Words of one instruction: operation, target, operand count, and where its two operand lists begin. */
export const INSTRUCTION_WORDS = 5;

/**
 * Instructions as a table, for stages that are not compiled as code: the instructions, then their
 * operand lists. `runTape` and `shaders/model-tape.wgsl` interpret it. `origin` is where the tape will stand
 * in a larger table.
 */
export function encodeTape(instructions: readonly Instruction[], origin = 0): Int32Array {
  const starts = new Map<readonly number[], number>();
  let length = INSTRUCTION_WORDS * instructions.length;
  const place = (list: readonly number[]): number => {
    let start = starts.get(list);
    if (start === undefined) {
      starts.set(list, (start = length));
      length += list.length;
    }
    return origin + start;
  };
  const head = new Int32Array(length);
  instructions.forEach(({ op, target, operands, others = operands }, k) => {
    head.set([op, target, operands.length, place(operands), place(others)], INSTRUCTION_WORDS * k);
  });
  const tape = new Int32Array(length);
  tape.set(head);
  for (const [list, start] of starts) tape.set(list, start);
  return tape;
}

export function runTape(tape: Int32Array, instructions: number, memory: Float64Array): void {
  for (let at = 0; at < INSTRUCTION_WORDS * instructions; at += INSTRUCTION_WORDS) {
    const op = tape[at];
    const count = tape[at + 2];
    const left = tape[at + 3];
    const right = tape[at + 4];
    let value = 0;
    if (op === Op.dot) {
      for (let k = 0; k < count; k++) value += memory[tape[left + k]] * memory[tape[right + k]];
    } else if (op === Op.absDot) {
      for (let k = 0; k < count; k++) value += Math.abs(memory[tape[left + k]] * memory[tape[right + k]]);
    } else if (op === Op.sum) {
      for (let k = 0; k < count; k++) value += memory[tape[left + k]];
    } else {
      const second = count > 1 ? left + 1 : left;
      value = evaluate(op, memory[tape[left]], memory[tape[second]], memory[tape[left + count - 1]]);
    }
    memory[tape[at + 1]] = value;
  }
}

import { evaluate, Op } from '../model/operations.js';
import type { Instruction, SampleLoop } from './schedule.js';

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

/** Does a stage without any generated code. */
export function interpreter(stage: Iterable<Instruction>, memory: Float64Array): () => void {
  const pieces: Instruction[][] = [[]];
  for (const instruction of stage) {
    if (instruction.loop) pieces.push([instruction], []);
    else pieces[pieces.length - 1].push(instruction);
  }
  const runs = pieces.map((piece) => {
    const [tape, count, loop] = [encodeTape(piece), piece.length, piece.at(0)?.loop];
    return loop ? () => runLoop(piece[0], loop, memory) : () => runTape(tape, count, memory);
  });
  return () => runs.forEach((run) => run());
}

/** The tape of one instruction is run for each sample, and its addresses are moved on in between. */
function runLoop(instruction: Instruction, { count, steps }: SampleLoop, memory: Float64Array): void {
  // Each factor needs a list of its own, as it has steps of its own.
  const tape = encodeTape([{ ...instruction, others: instruction.others?.slice() }]);
  let sum = 0;
  for (let i = 0; i < count; i++) {
    runTape(tape, 1, memory);
    sum += memory[tape[1]];
    tape[1] += steps[0];
    for (let k = 1; k < steps.length; k++) tape[INSTRUCTION_WORDS + k - 1] += steps[k];
  }
  if (steps[0] === 0) memory[instruction.target] = sum;
}

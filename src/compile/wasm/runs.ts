import { Op } from '../../model/operations.js';
import type { Instruction, Plan, SampleLoop } from '../schedule.js';

/** From this length on, the terms of a sum or a dot product lie side by side, and a loop adds them up. */
export const LONG_LIST = 8;

/** Like instructions, none of which needs another's value. */
export interface Run {
  readonly op: Op;
  /** The number of operands, or of the pairs of a dot product. */
  readonly terms: number;
  /** The address of each instruction's target, then that of each operand, or of the start of each long list. */
  readonly columns: readonly number[][];
  /** The columns hold one instruction, for the first of many samples. It has no lists. */
  readonly loop?: SampleLoop;
}

export interface Runs {
  readonly stages: readonly (readonly Run[])[];
  /** The plan's size, and the lists and the runs' values after it. */
  readonly size: number;
  /** The addresses that the caller reads. */
  readonly outputs: readonly number[];
}

/** The runs of one stage. Those of a level need only what lower levels compute. */
class Levels {
  private readonly levels: Map<number, Run>[] = [];

  columns(level: number, op: Op, terms: number, count: number, loop?: SampleLoop): Run['columns'] {
    while (this.levels.length <= level) this.levels.push(new Map());
    const key = loop ? -1 - this.levels[level].size : op + 32 * terms;
    let run = this.levels[level].get(key);
    if (!run) {
      run = { op, terms, loop, columns: Array.from({ length: count }, () => []) };
      this.levels[level].set(key, run);
    }
    return run.columns;
  }

  get runs(): Run[] {
    return this.levels.flatMap((level) => [...level.values()]);
  }
}

/** A moment is `stage · STAGE + level`. A graph has fewer nodes than a stage has levels. */
const STAGE = 1 << 24;

/**
 * Sorts each stage into runs, so that the work on a thousand samples is a few loops again. The first `dataStages` work
 * on data alone. `givenBy` names the first stage that may read an address which the caller sets.
 */
export function findRuns(plan: Plan, dataStages: number, givenBy: Uint8Array): Runs {
  const stages = plan.stages.map(() => new Levels());
  /** The first moment at which each computed address may be read. */
  const ready = new Int32Array(plan.size);
  const lists = new Map<readonly number[], { start: number; ready: number }>();
  let size = plan.size;
  /** Where each of the plan's addresses is moved to, or −1 while that is open. Outputs stay. */
  const place = new Int32Array(plan.size).fill(-1);
  const outputs = Object.values(plan.addresses).flatMap((addresses) => [...addresses]);
  for (const address of outputs) place[address] = address;
  const placeOf = (address: number): number => (address < plan.size && place[address] >= 0 ? place[address] : address);

  const latest = (addresses: readonly number[], moment: number): number => {
    for (const address of addresses) if (ready[address] > moment) moment = ready[address];
    return moment;
  };
  const columnsAt = (moment: number, op: Op, terms: number, count: number, loop?: SampleLoop): Run['columns'] =>
    stages[Math.floor(moment / STAGE)].columns(moment % STAGE, op, terms, count, loop);

  const layOut = (items: readonly number[], begin: number): { start: number; ready: number } => {
    let moment = latest(items, 0);
    if (items.every((address, k) => placeOf(address) === placeOf(items[0]) + k)) {
      for (const address of items) place[address] = placeOf(address);
      return { start: items[0], ready: moment };
    }
    // A list of data is copied once, with the data. Any other is copied by the first stage that needs it.
    for (const address of items) if (ready[address] === 0) moment = Math.max(moment, STAGE * givenBy[address]);
    if (moment >= STAGE * dataStages) moment = latest(items, begin);
    for (const address of items) {
      if (ready[address] > 0 && place[address] < 0) {
        place[address] = size++;
        continue;
      }
      const [targets, sources] = columnsAt(moment, Op.atom, 1, 2);
      targets.push(size++);
      sources.push(address);
    }
    return { start: size - items.length, ready: moment + 1 };
  };

  const add = ({ op, target, operands, others, loop }: Instruction, begin: number): void => {
    let moment = begin;
    let addresses = others ? operands.concat(others) : operands;
    if (loop || operands.length < LONG_LIST) {
      moment = latest(addresses, begin);
    } else {
      addresses = (others ? [operands, others] : [operands]).map((items) => {
        let list = lists.get(items);
        if (!list) lists.set(items, (list = layOut(items, begin)));
        moment = Math.max(moment, list.ready);
        return list.start;
      });
    }
    // A total is a long sum like any other, and its lists lie ready.
    const columns = loop?.steps[0] === 0 ? columnsAt(moment, op, loop.count, 1 + addresses.length)
      : columnsAt(moment, op, operands.length, 1 + addresses.length, loop);
    columns[0].push(target);
    for (let k = 0; k < addresses.length; k++) columns[k + 1].push(addresses[k]);
    ready[target] = moment + 1;
  };

  plan.stages.forEach((instructions, stage) => {
    for (const instruction of instructions) add(instruction, STAGE * stage);
  });

  // The values of a run lie side by side, so that it stores two at once, and the next run mostly loads them so too.
  const placed = (run: Run): Run => {
    const [targets] = run.columns;
    for (const target of run.loop ? [] : targets) if (target < plan.size && place[target] < 0) place[target] = size++;
    const order = [...targets.keys()].sort((a, b) => placeOf(targets[a]) - placeOf(targets[b]));
    return { ...run, columns: run.columns.map((addresses) => order.map((k) => placeOf(addresses[k]))) };
  };
  return { stages: stages.map(({ runs }) => runs.map(placed)), size, outputs };
}

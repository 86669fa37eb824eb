import { Dependence } from '../compile/dependence.js';
import { Machine } from '../compile/machine.js';
import type { Outputs } from '../model/checked-model.js';
import type { Series } from '../model/graph.js';
import { sizeOf } from '../model/tensor.js';
import { type Batch, loadShared } from './bind.js';
import type { Table } from './result.js';

/** For each item of the bth output's tensor: the entries of that output which it fills, one for each sample. */
export function seriesOfItems({ values }: Outputs, b: number): Series[] {
  const { shape, items, samples } = values[b];
  const [count, stride] = samples ? [samples.count, sizeOf(shape.slice(samples.axis))] : [1, 1];
  return items.map((_, k) => ({ first: Math.floor(k / stride) * stride * count + (k % stride), stride, count }));
}

/** The other way round. For each entry: its item, and which of that item's samples. */
export function entriesOf(outputs: Outputs, b: number): [item: number, sample: number][] {
  const { graph, blocks, values } = outputs;
  const entries = new Array<[number, number]>(blocks[b].size);
  seriesOfItems(outputs, b).forEach(({ first, stride, count }, item) => {
    const step = Math.sign(graph.samplesOf(values[b].items[item]));
    for (let i = 0; i < count; i++) entries[first + i * stride] = [item, i * step];
  });
  return entries;
}

/** Computes a model's outputs in float64, from the data and the answers. No solver knows of them. */
export class OutputReader {
  /** The code is specialised to which parameters are per instance. */
  private compiled?: { readonly key: string; readonly machine: Machine<'values'>; readonly places: Int32Array[] };

  constructor(private readonly outputs: Outputs) {}

  /** One array for each output. An instance without a point has none. */
  read({ count, columns: data }: Batch, table: Table): Record<string, Float64Array> {
    const { blocks, parameters } = this.outputs;
    const answers = parameters.slice(data.length).map(({ size }, k) => ({ values: table.variables[k], size }));
    const columns = [...data, ...answers.map((answer) => ({ ...answer, varies: true }))];
    const { machine: { memory, stages, dependence }, places } = this.compile(columns.map(({ varies }) => varies));
    const arrays = blocks.map(({ size }) => new Float64Array(count * size));
    const point = parameters[data.length].offset;
    loadShared(columns, memory);
    stages[0]();
    for (let index = 0; index < count; index++) {
      for (const { offset, size, column } of dependence.varyingBlocks) {
        const { values } = columns[column];
        for (let k = 0; k < size; k++) memory[offset + k] = values[index * size + k];
      }
      stages[1]();
      const hasPoint = !Number.isNaN(memory[point]);
      for (let b = 0; b < arrays.length; b++) {
        const array = arrays[b];
        const from = places[b];
        for (let k = 0; k < from.length; k++) array[index * from.length + k] = hasPoint ? memory[from[k]] + 0 : NaN;
      }
    }
    return Object.fromEntries(blocks.map(({ name }, b) => [name, arrays[b]]));
  }

  private compile(varying: readonly boolean[]): NonNullable<OutputReader['compiled']> {
    const { outputs, outputs: { graph, values } } = this;
    const key = varying.join();
    if (this.compiled?.key === key) return this.compiled;
    const machine = new Machine({ graph, n: 0, m: 0, model: outputs }, new Dependence(outputs, varying), {
      values: { nodes: values.flatMap(({ items }) => items), stage: 1, scattered: true },
    });
    let next = 0;
    const places = values.map(({ items }, b) => {
      const addresses = machine.addresses.values.subarray(next, (next += items.length));
      // A node that has a value for each sample keeps them side by side.
      return Int32Array.from(entriesOf(outputs, b), ([item, sample]) => addresses[item] + sample);
    });
    return (this.compiled = { key, machine, places });
  }
}

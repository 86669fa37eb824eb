import type { Column } from '../batch/bind.js';
import { clear, NO_LIMIT } from '../batch/problem.js';
import type { Reader } from '../batch/reader.js';
import type { Program } from '../compile/program.js';
import type { Block } from '../model/checked-model.js';
import { noise } from './chain-rule.js';
import { conditionsOf } from './conditions.js';
import { type LinearMap, type Mapping, mappingOf, pullback, pushforward } from './linear-maps.js';
import { optimumOf } from './optimum.js';
import { type Shift, sidesOf } from './sides.js';

/** An entry below this share of its parameter's largest is a zero. */
const ROUNDING = 1e-14;

/** The arrays of an answer, by group. Laid end to end they are a record. */
export function partsOf({ model }: Program): Record<'variables' | 'objective' | 'duals' | 'outputs', readonly Block[]> {
  const objective = [{ name: '', shape: [], offset: 0, size: 1 }];
  return { variables: model.variables, objective, duals: model.constraints, outputs: model.outputs?.blocks ?? [] };
}

/** A column that holds the present instance alone. */
export const present = (values: Float64Array): Column => ({ values, size: values.length, varies: true });

/** Views of a vector, one for each block. */
export function cut(vector: Float64Array, blocks: readonly Pick<Block, 'size'>[]): Float64Array[] {
  let end = 0;
  return blocks.map(({ size }) => vector.subarray(end, (end += size)));
}

const compiled = new WeakMap<Program, Map<string, unknown>>();

export type Slice = ReturnType<typeof openSlice>;

/** What the work on some instances shares: code for their choice of shared parameters, and the present instance. */
export function openSlice(program: Program, columns: readonly Column[]) {
  const { model, model: { parameters } } = program;
  const known = compiled.get(program) ?? new Map<string, unknown>();
  compiled.set(program, known);
  /** Code is specialised to which columns are there, and which are per instance. */
  const once = <Made>(name: string, given: readonly Column[], make: () => Made): Made => {
    const key = name + given.map(({ size, varies }) => size && 1 + +varies).join('');
    if (!known.has(key)) known.set(key, make());
    return known.get(key) as Made;
  };
  const conditions = once('conditions', [], () => conditionsOf(program));
  const { stated } = conditions;
  const blocks = Object.values(partsOf(program)).flat();
  const recordSize = blocks.reduce((total, { size }) => total + size, 0);
  const optimum = once('optimum', columns, () => optimumOf(conditions, columns, recordSize));
  const readers = new Set<Reader>([optimum.reader]);
  optimum.reader.beginBatch(columns);

  /** A map is compiled on first use, and may serve several directions. It adds its product for the present instance. */
  const mapOf = (make: typeof pullback, mapping: Mapping, given: readonly Column[]) => {
    const isOfState = mapping === conditions.mapping;
    let map: LinearMap | undefined;
    return (product: Float64Array): boolean => {
      map ??= once(`${make === pullback}${isOfState}`, given, () => make(mapping, given));
      if (map.reader.columns !== given) {
        map.reader.beginBatch(given);
        readers.add(map.reader);
      }
      return map.add(product, slice.index, isOfState ? optimum.state : undefined);
    };
  };
  const flow = new Float64Array(conditions.mapping.nodes.length);
  const shiftBy = (tangents: readonly Column[]): Shift => {
    const add = mapOf(pushforward, conditions.mapping, [...columns, ...tangents]);
    return () => {
      clear(flow);
      add(flow);
      return flow;
    };
  };
  const data = optimum.parameters;
  const [shares, generic] = once('generic', [], () => [data.map((_, k) => noise(k)), data.slice()]);
  const shiftAll = shiftBy(cut(generic, parameters).map(present));

  const { record } = optimum;
  const parts = cut(record, blocks);
  const dualsEnd = stated + flow.length - conditions.functions;
  const slice = {
    index: 0, columns, conditions, optimum, readers, mapOf, shiftBy, record, parts,
    sides: once('sides', columns, () => sidesOf(conditions, optimum)),
    duals: record.subarray(stated + 1, dualsEnd),
    outputs: record.subarray(dualsEnd),
    /** The residual, the objective and the duals: their tangents, or their weights. */
    flow,
    ofOutputs: once('outputs', [], () => model.outputs && mappingOf(model.outputs)),
    /** The parameters of the outputs. */
    answered: [...columns, ...cut(optimum.state, model.variables).map(present)],
    sign: model.maximize ? -1 : 1,
    /** All the data rises, and all of it falls: each number by about its own size, and a zero by its parameter's. */
    bothWays: [1, -1].map((way): Shift => () => {
      for (const { offset, size } of parameters) {
        let largest = 0;
        for (let k = offset; k < offset + size; k++) {
          largest = Math.max(largest, (generic[k] = Math.abs(data[k]) < NO_LIMIT ? Math.abs(data[k]) : 0));
        }
        for (let k = offset; k < offset + size; k++) {
          generic[k] = way * shares[k] * (generic[k] > ROUNDING * largest ? generic[k] : largest || 1);
        }
      }
      return shiftAll();
    }),
    /** Fills the record from a column for each of its first parts. */
    read(given: readonly Column[], index: number): void {
      for (let c = 0; c < given.length; c++) {
        const { values, size, varies } = given[c];
        const part = parts[c];
        for (let k = 0, from = varies ? index * size : 0; k < part.length; k++) part[k] = size && values[from + k];
      }
    },
  };
  return slice;
}

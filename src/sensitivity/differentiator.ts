import type { Batch, Column } from '../batch/bind.js';
import { Code } from '../batch/status.js';
import { parameterCount } from '../compile/dependence.js';
import type { Program } from '../compile/program.js';
import type { Block, Outputs } from '../model/checked-model.js';
import { sizeOf } from '../model/tensor.js';
import { type Conditions, conditionsOf } from './conditions.js';
import { type LinearMap, type Mapping, pullback, pushforward, single } from './linear-maps.js';
import { Optimum } from './optimum.js';
import { noise, type Shift, Sides } from './sides.js';

/** Instances to differentiate. It can be sent between threads. An answer's parts go as `partsOf` says. */
export interface Order {
  readonly batch: Batch;
  readonly status: Uint8Array;
  /** All parts but the outputs. */
  readonly answers: readonly Column[];
  /** Either the weights of the parts, or for each direction the tangents of the parameters. */
  readonly weights?: readonly Column[];
  readonly directions: readonly (readonly Column[])[];
  /** A shared parameter's gradient is added up over so many instances at a time. */
  readonly group: number;
}

export interface Reply {
  readonly smooth: Uint8Array;
  /** The gradient in each parameter, or for each direction the tangent of each part. */
  readonly arrays: readonly Float64Array[];
  /** The first instance whose answer does not fit its data. */
  readonly misfit?: number;
}

/** Weights or a tangent that were left out. */
export const ABSENT: Column = { values: new Float64Array(0), size: 0, varies: false };

/** The arrays of an answer, by group. Laid end to end they are a record. */
export function partsOf({ model }: Program): Record<'variables' | 'objective' | 'duals' | 'outputs', readonly Block[]> {
  const objective = [{ name: '', shape: [], offset: 0, size: 1 }];
  return { variables: model.variables, objective, duals: model.constraints, outputs: model.outputs?.blocks ?? [] };
}

/** A column that holds the present instance alone. */
const present = (values: Float64Array): Column => ({ values, size: values.length, varies: true });

/** Views of a vector, one for each block. */
function cut(vector: Float64Array, blocks: readonly Pick<Block, 'size'>[]): Float64Array[] {
  let end = 0;
  return blocks.map(({ size }) => vector.subarray(end, (end += size)));
}

function read(columns: readonly Column[], index: number, targets: readonly Float64Array[]): void {
  for (let c = 0; c < columns.length; c++) {
    const [{ values, size, varies }, target] = [columns[c], targets[c]];
    for (let k = 0, from = varies ? index * size : 0; k < target.length; k++) target[k] = size && values[from + k];
  }
}

function mappingOf({ graph, parameters, blocks, values }: Outputs): Mapping {
  const series = values.flatMap(({ shape, items, samples }, b) => items.map((_, k) => {
    if (!samples) return single(blocks[b].offset + k);
    const [{ count }, stride] = [samples, sizeOf(shape.slice(samples.axis))];
    return { first: blocks[b].offset + Math.floor(k / stride) * stride * count + (k % stride), stride, count };
  }));
  return { graph, parameters, n: 0, m: 0, series, nodes: values.flatMap(({ items }) => items), size: 0 };
}

/**
 * Differentiates answers on one thread. With F(state, data) = 0 for the conditions and K for Newton's matrix, the state
 * moves by −K⁻¹ ∂F · tangent. K is symmetric, so weights go back through the same factors. The objective moves as the
 * Lagrangian does.
 */
class Differentiator {
  private readonly conditions: Conditions;
  private readonly outputs?: Mapping;
  private readonly optima = new Map<string, readonly [Optimum, Sides]>();
  private readonly maps = new Map<string, LinearMap>();

  constructor(private readonly program: Program) {
    this.conditions = conditionsOf(program);
    this.outputs = program.model.outputs && mappingOf(program.model.outputs);
  }

  run({ batch: { count, columns }, status, answers, weights, directions, group }: Order): Reply {
    const { conditions, outputs, program: { model, model: { parameters, starts: { length: stated } } } } = this;
    const { n, functions, inequalities, entries, mapping } = conditions;
    const key = keyOf(columns);
    if (!this.optima.has(key)) {
      const made = new Optimum(conditions, columns);
      this.optima.set(key, [made, new Sides(made)]);
    }
    const [optimum, sides] = this.optima.get(key)!;
    const { state, scratch: wanted, system, system: { step, binds }, views: { dualFactors } } = optimum;
    const sign = model.maximize ? -1 : 1;
    const used = [optimum.reader];
    optimum.reader.beginBatch(columns);
    /** Maps are compiled on first use, and may serve several directions. */
    const mapOf = (make: typeof pullback, of: Mapping, given: readonly Column[]): (() => LinearMap) => {
      let map: LinearMap | undefined;
      return () => {
        if (!map) {
          const name = `${+(make === pullback)}${+(of === mapping)}${keyOf(given)}`;
          if (!this.maps.has(name)) this.maps.set(name, make(of, given));
          used.push((map = this.maps.get(name)!).reader);
        }
        if (map.reader.columns !== given) map.reader.beginBatch(given);
        return map;
      };
    };

    const blocks = Object.values(partsOf(this.program)).flat();
    const record = new Float64Array(blocks.reduce((total, { size }) => total + size, 0));
    const parts = cut(record, blocks);
    const dualsEnd = stated + mapping.size - functions;
    const [duals, shown] = [record.subarray(stated + 1, dualsEnd), record.subarray(dualsEnd)];
    const pointOfOutputs = [...columns, ...cut(state, model.variables).map(present)];
    /** The residual, the objective and the duals: their tangents, or their weights. */
    const flow = new Float64Array(mapping.size);
    const total = parameterCount(model);
    let index = 0;

    const shiftBy = (tangents: readonly Column[]): Shift => {
      const map = mapOf(pushforward, mapping, [...columns, ...tangents]);
      return () => (map().add(flow.fill(0), index, state), flow);
    };
    // All the data moves, each number by about its own size.
    let generic: Float64Array | undefined;
    let shiftAll: Shift | undefined;
    const [forward, backward] = [1, -1].map((way): Shift => () => {
      generic ??= optimum.parameters.slice();
      for (let k = 0; k < total; k++) generic[k] = way * noise(k) * (Math.abs(optimum.parameters[k]) % 1e19 || 1);
      return (shiftAll ??= shiftBy(cut(generic, parameters).map(present)))();
    });

    const smooth = new Uint8Array(count);
    const arrays = weights
      ? columns.map(({ size, varies }) => new Float64Array(size * (varies ? count : Math.ceil(count / group))))
      : directions.flatMap(() => blocks.map(({ size }) => new Float64Array(size * count)));
    const gradient = new Float64Array(weights ? total + stated : 0);
    const gradients = cut(gradient, parameters);

    const pullConditions = mapOf(pullback, mapping, [...columns, present(flow)]);
    const pullOutputs = outputs && weights?.slice(answers.length).some(({ size }) => size > 0)
      && mapOf(pullback, outputs, [...pointOfOutputs, present(shown)]);
    const pull = (): boolean => {
      if (!smooth[index] && !sides.enter(forward)) sides.enter(backward);
      read(weights!, index, parts);
      gradient.fill(0, total);
      const isFinite = !pullOutputs || pullOutputs().add(gradient, index);
      wanted.fill(0);
      for (let j = 0; j < stated; j++) wanted[j] = record[j] + gradient[total + j];
      for (let k = n; k < inequalities; k++) {
        if (binds[k] && entries[k - n] >= 0) wanted[k] = dualFactors[k - n] * duals[entries[k - n]];
      }
      system.solveNearly(wanted);
      const ofObjective = (flow[functions] = sign * record[stated]);
      for (let k = 0; k < functions; k++) flow[k] = k < n ? -step[k] : binds[k] && ofObjective * state[k] - step[k];
      flow.set(duals, functions + 1);
      return pullConditions().add(gradient, index, state) && isFinite;
    };

    const pushes = directions.map((tangents, d) => {
      const shift = shiftBy(tangents);
      const moved = [...pointOfOutputs, ...tangents, ...parts.slice(0, model.variables.length).map(present)];
      const pushOutputs = outputs && mapOf(pushforward, outputs, moved);
      return (): boolean => {
        if (!smooth[index]) sides.enter(shift);
        shift();
        for (let k = 0; k < wanted.length; k++) wanted[k] = k < functions && binds[k] ? -flow[k] : 0;
        system.solveNearly(wanted);
        let slope = flow[functions];
        for (let k = n; k < functions; k++) if (binds[k]) slope += state[k] * flow[k];
        for (let j = 0; j < stated; j++) record[j] = step[j];
        record[stated] = sign * slope;
        for (let k = 0; k < duals.length; k++) duals[k] = flow[functions + 1 + k];
        for (let k = n; k < inequalities; k++) {
          if (binds[k] && entries[k - n] >= 0) duals[entries[k - n]] += dualFactors[k - n] * step[k];
        }
        let isFinite = !pushOutputs || pushOutputs().add(shown.fill(0), index);
        for (let b = 0; b < parts.length; b++) {
          const [part, array] = [parts[b], arrays[d * parts.length + b]];
          for (let k = 0; k < part.length; k++) {
            if (Number.isFinite(part[k])) array[index * part.length + k] += part[k];
            else isFinite = false;
          }
        }
        return isFinite;
      };
    });

    let misfit: number | undefined;
    for (; index < count && misfit === undefined; index++) {
      if (status[index] === Code.optimal) {
        read(answers, index, parts);
        for (let j = 0; j < stated; j++) state[j] = record[j];
        if (!optimum.begin(index, duals, record[stated])) misfit = index;
        const isExact = optimum.polish();
        smooth[index] = +(sides.isSmooth(forward, backward) && isExact);
        let isFinite = !weights || pull();
        for (const push of pushes) isFinite = push() && isFinite;
        if (!isFinite) smooth[index] = 0;
      }
      for (let c = 0; weights && c < columns.length; c++) {
        const { size, varies } = columns[c];
        if (!varies && (index + 1) % group > 0 && index + 1 < count) continue;
        arrays[c].set(gradients[c], size * (varies ? index : Math.floor(index / group)));
        gradients[c].fill(0);
      }
    }
    for (const reader of used) reader.endBatch();
    return { smooth, arrays, misfit };
  }
}

/** Code is specialised to which columns are there, and which are per instance. */
const keyOf = (columns: readonly Column[]): string => columns.map(({ size, varies }) => size && 1 + +varies).join('');

const differentiators = new WeakMap<Program, Differentiator>();

export const DIFFERENTIATE = {
  name: 'differentiate',
  perform({ program }: { readonly program: Program }, order: Order): Reply {
    if (!differentiators.has(program)) differentiators.set(program, new Differentiator(program));
    return differentiators.get(program)!.run(order);
  },
};

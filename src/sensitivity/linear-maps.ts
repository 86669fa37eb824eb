// The derivative of some nodes in the parameters, as code: times a tangent, and transposed.
import type { Column } from '../batch/bind.js';
import { seriesOfItems } from '../batch/outputs.js';
import { Reader } from '../batch/reader.js';
import { type DataOfGraph, Dependence, parameterCount } from '../compile/dependence.js';
import { FIRST_STAGE, Machine } from '../compile/machine.js';
import type { Block, Outputs } from '../model/checked-model.js';
import { nextBlock } from '../model/declarations.js';
import type { Graph, Node, Series } from '../model/graph.js';
import { adjointsOf, seriesOf, tangentsOf } from './chain-rule.js';

/** A vector, from parameters, n variables and m inputs. Each node fills a series of its entries. */
export interface Mapping extends DataOfGraph {
  readonly n: number;
  readonly m: number;
  readonly nodes: readonly Node[];
  readonly series: readonly Series[];
}

export function mappingOf(outputs: Outputs): Mapping {
  const { graph, parameters, blocks, values } = outputs;
  const series = blocks.flatMap(({ offset }, b) =>
    seriesOfItems(outputs, b).map((own) => ({ ...own, first: offset + own.first })));
  return { graph, parameters, n: 0, m: 0, series, nodes: values.flatMap(({ items }) => items) };
}

const leafOf = (graph: Graph, series: Series, shift: number): Node => (series.count > 1
  ? graph.sample({ ...series, first: series.first + shift }) : graph.parameter(series.first + shift));

/** Its columns are the mapping's parameters, and then the tangents or the weights. */
export class LinearMap {
  readonly reader: Reader;
  private readonly machine: Machine<'nodes'>;
  /** Pairs of an address in the machine and an entry of the product. */
  private readonly places: Int32Array;

  constructor(
    { graph, n, m }: Mapping, columns: readonly Column[], nodes: readonly Node[], series: readonly Series[],
  ) {
    const model = { graph, parameters: [] as Block[] };
    for (const { size } of columns) model.parameters.push(nextBlock(model.parameters.at(-1), '', [size]));
    const dependence = new Dependence(model, columns.map(({ varies }) => varies));
    const machine = new Machine({ graph, n, m, model }, dependence, {
      nodes: { nodes, stage: FIRST_STAGE, scattered: true },
    });
    this.reader = new Reader((this.machine = machine));
    const places: number[] = [];
    series.forEach(({ first, stride, count }, k) => {
      // A node that has a value for each sample keeps them side by side.
      const step = Math.sign(graph.samplesOf(nodes[k]));
      for (let i = 0; i < count && nodes[k] !== graph.zero; i++) {
        places.push(machine.addresses.nodes[k] + i * step, first + i * stride);
      }
    });
    this.places = Int32Array.from(places);
  }

  /** Adds the product for an instance at a `point` of variables and inputs. False if a part was not finite. */
  add(product: Float64Array, index: number, point?: Float64Array): boolean {
    const { places, machine: { memory, parameters, stages } } = this;
    for (let k = 0, at = parameters.length; point && k < point.length; k++) memory[at + k] = point[k];
    this.reader.load(index);
    stages[FIRST_STAGE]();
    let isFinite = true;
    for (let k = 0; k < places.length; k += 2) {
      const value = memory[places[k]];
      if (value - value === 0) product[places[k + 1]] += value;
      else isFinite = false;
    }
    return isFinite;
  }
}

/** A tangent follows for each parameter. One of no size does not move. */
export function pushforward(mapping: Mapping, columns: readonly Column[]): LinearMap {
  const { graph, parameters, nodes, series } = mapping;
  let next = parameterCount(mapping);
  const shifts = parameters.map(({ offset }, k) => {
    const { size } = columns[parameters.length + k];
    return size && (next += size) - size - offset;
  });
  return new LinearMap(mapping, columns, tangentsOf(graph, nodes, (leaf) => {
    const own = seriesOf(graph, leaf);
    const shift = shifts[parameters.findLastIndex(({ offset }) => offset <= own.first)];
    return shift ? leafOf(graph, own, shift) : graph.zero;
  }).tangents, series);
}

/** One column of weights follows the parameters. */
export function pullback(mapping: Mapping, columns: readonly Column[]): LinearMap {
  const { graph, nodes, series } = mapping;
  const shift = parameterCount(mapping);
  const adjoints = adjointsOf(graph, nodes, series.map((own) => leafOf(graph, own, shift)));
  const leaves = [...adjoints.keys()].reverse();
  return new LinearMap(
    mapping, columns, leaves.map((leaf) => adjoints.get(leaf)!), leaves.map((leaf) => seriesOf(graph, leaf)));
}

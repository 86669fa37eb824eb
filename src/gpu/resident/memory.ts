import type { Graph, Node } from '../../model/graph.js';
import { vectorsFor } from '../model-plan.js';

/** The parts of a chunk's buffer. The first four have a line for each instance. */
export const Region = { record: 0, answer: 1, start: 2, result: 3, common: 4 } as const;

/** A float of that buffer, as `shaders/resident.wgsl` spells it. */
export type Address = number;
export const addressOf = (region: number, index: number): Address => 8 * index + region;
export const regionOf = (at: Address): number => at & 7;
export const indexOf = (at: Address): number => at >> 3;
export const after = (at: Address, floats: number): Address => at + 8 * floats;

/** Lays the regions out, and knows where formulas find what they read. */
export class Memory {
  /** By region: the node whose value each float gets, or zero for one that formulas do not write. */
  readonly lines: readonly Node[][] = Object.values(Region).map(() => []);
  readonly places = new Map<Node, Address>();
  private readonly inputs = new Map<Address, Node>();

  constructor(private readonly graph: Graph) {}

  /** The node that stands for whatever lies at an address. */
  readonly read = (at: Address): Node => {
    const node = this.inputs.get(at) ?? this.graph.input(this.inputs.size);
    this.inputs.set(at, node);
    this.places.set(node, at);
    return node;
  };

  nodeAt(at: Address): Node {
    return this.lines[regionOf(at)][indexOf(at)];
  }

  /** Adds whole vectors to a region, and returns the addresses of all their floats. */
  add(region: number, nodes: readonly Node[]): Address[] {
    const line = this.lines[region];
    return Array.from({ length: nodes.length && 4 * vectorsFor(nodes.length) }, (_, k) =>
      addressOf(region, line.push(nodes[k] ?? this.graph.zero) - 1));
  }

  /** Adds room, and returns where it begins. */
  reserve(region: number, floats: number): Address {
    const begin = addressOf(region, this.lines[region].length);
    this.add(region, new Array<Node>(floats).fill(this.graph.zero));
    return begin;
  }

  /** Gives those of the nodes that have no place one in the common region. Returns the new addresses. */
  share(nodes: readonly Node[]): Address[] {
    const homeless = [...new Set(nodes)].filter((node) => !this.places.has(node));
    const addresses = this.add(Region.common, homeless);
    homeless.forEach((node, k) => this.places.set(node, addresses[k]));
    return addresses;
  }
}

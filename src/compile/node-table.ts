import type { Node } from '../model/graph.js';

/** An integer for each node of a growing graph, or −1. It is several times as fast as a `Map`. */
export class NodeTable {
  private values = new Int32Array(0);

  get(node: Node): number {
    return node < this.values.length ? this.values[node] - 1 : -1;
  }

  set(node: Node, value: number): void {
    if (node >= this.values.length) {
      const { values } = this;
      (this.values = new Int32Array(2 * node + 64)).set(values);
    }
    this.values[node] = value + 1;
  }
}

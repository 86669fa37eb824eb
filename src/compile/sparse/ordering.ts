/** A node with more neighbours than this many times the root of the size is left for the end. */
const CROWDED = 10;

/**
 * An order of elimination with little fill, by approximate minimum degree (Amestoy, Davis and Duff, 1996). A node that
 * is not `solid` has a zero on the diagonal, so it waits until a neighbour's elimination has put a pivot there.
 */
export function minimumDegree(neighbours: readonly (readonly number[])[], solid: Uint8Array): number[] {
  const size = neighbours.length;
  const isCrowded = (node: number): boolean => neighbours[node].length > CROWDED * Math.sqrt(size);
  const isGone = Uint8Array.from(neighbours, (_, node) => Number(isCrowded(node)));
  const isReady = solid.slice();
  // An eliminated node stands for the clique of its neighbours, until a later clique takes that in.
  const direct = neighbours.map((list) => list.filter((node) => !isGone[node]));
  const crowd = neighbours.map((list, node) => list.length - direct[node].length);
  const cliquesOf = neighbours.map((): number[] => []);
  const members = new Array<number[] | undefined>(size);
  const [inClique, countedFor, outside] = [0, 1, 2].map(() => new Int32Array(size).fill(-1));
  const queue = new Queue(size);
  const rank = (node: number, degree: number): void =>
    queue.set(node, Math.min(degree + crowd[node], size - 1) + (isReady[node] ? 0 : size));
  direct.forEach((list, node) => isGone[node] || rank(node, list.length));

  const order: number[] = [];
  for (let pivot = queue.take(); pivot >= 0; pivot = queue.take()) {
    order.push(pivot);
    isGone[pivot] = 1;
    const clique: number[] = [];
    for (const list of [direct[pivot], ...cliquesOf[pivot].map((other) => members[other] ?? [])]) {
      for (const node of list) {
        if (!isGone[node] && inClique[node] !== pivot) clique.push(node);
        inClique[node] = pivot;
      }
    }
    for (const other of cliquesOf[pivot]) members[other] = undefined;
    for (const node of clique) {
      for (const other of cliquesOf[node]) {
        if (countedFor[other] !== pivot) outside[other] = members[other]?.length ?? 0;
        countedFor[other] = pivot;
        outside[other]--;
      }
    }
    members[pivot] = clique;
    for (const node of clique) {
      direct[node] = direct[node].filter((other) => !isGone[other] && inClique[other] !== pivot);
      cliquesOf[node] = cliquesOf[node].filter((other) => outside[other] > 0);
      isReady[node] = 1;
      const beyond = cliquesOf[node].reduce((total, other) => total + outside[other], 0);
      rank(node, direct[node].length + clique.length - 1 + beyond);
      cliquesOf[node].push(pivot);
    }
  }
  return [...order, ...[...neighbours.keys()].filter(isCrowded).sort((a, b) => solid[b] - solid[a])];
}

const TURNS = 2 ** 30;

/**
 * Nodes by rank, and then by how long they have had it. So a chain is eliminated from both ends at once, and the
 * processor can overlap the two. It is a tournament: each cell holds the least key of the two below it.
 */
class Queue {
  private readonly keys: Float64Array;
  private readonly turns: number[] = [];

  constructor(private readonly size: number) {
    this.keys = new Float64Array(2 * size + 2).fill(Infinity);
  }

  set(node: number, rank: number): void {
    const { keys, size } = this;
    keys[size + node] = rank * TURNS + this.turns.push(node) - 1;
    for (let at = (size + node) >> 1; at > 0; at >>= 1) keys[at] = Math.min(keys[2 * at], keys[2 * at + 1]);
  }

  /** −1 if none is left. */
  take(): number {
    if (this.keys[1] === Infinity) return -1;
    const node = this.turns[this.keys[1] % TURNS];
    this.set(node, Infinity);
    return node;
  }
}

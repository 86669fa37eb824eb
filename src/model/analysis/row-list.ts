import type { Row } from '../checked-model.js';
import { ModelError } from '../errors.js';
import type { Graph, Node } from '../graph.js';
import { LIMITS } from '../limits.js';
import { Op } from '../operations.js';
import type { Statement } from '../statement.js';
import { formatCount } from '../wording.js';

/** The rows of a smooth problem, as they are found. */
export class RowList {
  readonly rows: Row[] = [];
  private readonly inequalities = new Map<Node, number>();
  /** The first `indexed` rows, by the part that holds their variables. Few models need this. */
  private readonly offsets = new Map<Node, Node[]>();
  private indexed = 0;

  constructor(private readonly graph: Graph) {}

  /** Returns the row's place. */
  add(value: Node, { label }: Statement, details: Partial<Row> = {}): number {
    if (this.rows.length === LIMITS.rows) {
      const limit = `${formatCount(LIMITS.rows)} rows`;
      throw new ModelError(`With its bounds, domains and nonsmooth terms, the model passes the limit of ${limit}.`);
    }
    if (!details.equality && !this.inequalities.has(value)) this.inequalities.set(value, this.rows.length);
    return this.rows.push({ value, label, equality: false, edge: false, ...details }) - 1;
  }

  /** Each b, from the data, for which a row says `inside` ≥ b. */
  floorsOf(inside: Node): Node[] {
    const { graph } = this;
    const [moving, offset] = split(graph, graph.negate(inside));
    for (; this.indexed < this.rows.length; this.indexed++) {
      const [rowMoving, rowOffset] = split(graph, this.rows[this.indexed].value);
      const known = this.offsets.get(rowMoving);
      if (known) known.push(rowOffset);
      else this.offsets.set(rowMoving, [rowOffset]);
    }
    return (this.offsets.get(moving) ?? []).map((rowOffset) => graph.subtract(rowOffset, offset));
  }

  /** The data that a node is, or that a row keeps it below. */
  ceilingsOf(node: Node): Node[] {
    const { graph } = this;
    return graph.isFixed(node) ? [node] : this.floorsOf(graph.negate(node)).map((floor) => graph.negate(floor));
  }

  /** Makes the row that says `inside` ≥ 0 an edge, and tells whether there is one. */
  markEdge(inside: Node): boolean {
    const { graph, inequalities } = this;
    const place = inequalities.get(edgeRow(graph, inside)) ?? inequalities.get(graph.negate(inside));
    if (place !== undefined) this.rows[place] = { ...this.rows[place], edge: true };
    return place !== undefined;
  }
}

/** A node as the sum of a part that holds its variables and a part from the data. */
function split(graph: Graph, node: Node): [moving: Node, offset: Node] {
  if (graph.ops[node] === Op.negate) {
    const [moving, offset] = split(graph, graph.negate(node));
    return [graph.negate(moving), graph.negate(offset)];
  }
  const terms = graph.ops[node] === Op.sum ? graph.operands[node] : [node];
  graph.charge(terms.length);
  const moving = graph.sum(terms.filter((term) => graph.usesVariables(term)));
  return [moving, graph.sum(terms.filter((term) => graph.isFixed(term)))];
}

/** −inside, in the form that a bound or a constraint of the same meaning has: −2(x − a) becomes a − x. */
export function edgeRow(graph: Graph, inside: Node): Node {
  const operands = graph.operands[inside];
  if (graph.ops[inside] === Op.sum) return graph.sum(operands.map((term) => graph.negate(term)));
  const isScaled = graph.ops[inside] === Op.multiply && (graph.constantValue(operands[0]) ?? 0) > 0;
  return isScaled ? edgeRow(graph, operands[1]) : graph.negate(inside);
}

/** The factor that `edgeRow` takes out. */
export function edgeScale(graph: Graph, inside: Node): number {
  const factor = graph.ops[inside] === Op.multiply ? graph.constantValue(graph.operands[inside][0]) ?? 0 : 0;
  return factor > 0 ? factor : 1;
}

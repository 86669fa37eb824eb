import type { DeclaredVariable } from './declarations.js';
import { ModelError } from './errors.js';
import { readFields, readNested, requireKnownKeys, wrongType } from './fields.js';
import { euclidean } from './functions/norm.js';
import { applyPrimitive } from './functions/primitive.js';
import type { Graph, Node } from './graph.js';
import { Lowering, type Names } from './lowering.js';
import { entryLabel, type Statement } from './statement.js';
import { errorAt } from './syntax/source.js';
import { broadcastTo, commonShape, sameShape, type Shape, type Tensor } from './tensor.js';
import { formatShape, quote } from './wording.js';

/** Reads the bounds, the ball and the start of one variable. */
export class VariableSettings {
  constructor(
    private readonly graph: Graph,
    private readonly scope: Names,
    private readonly variable: DeclaredVariable,
  ) {}

  starts(): readonly (Node | undefined)[] {
    const starts = this.read('start', this.variable.settings.get('start'), this.variable.block.shape);
    if (starts.some((start) => this.isInfinite(start))) throw new ModelError(`${this.title('start')} must be finite.`);
    return starts;
  }

  bounds(side: 'lower' | 'upper'): Statement[] {
    const { graph, variable: { block, nodes, settings } } = this;
    const none = side === 'lower' ? -Infinity : Infinity;
    const nonneg = settings.get('nonneg') ?? false;
    if (typeof nonneg !== 'boolean') throw wrongType(this.title('nonneg'), 'true or false', nonneg);
    const limits = [settings.get(side), ...(nonneg && side === 'lower' ? [0] : [])];
    return limits.flatMap((value) => this.read(side, value, block.shape).flatMap((limit, k): Statement | [] => {
      if (limit === undefined || graph.constantValue(limit) === none) return [];
      if (this.isInfinite(limit)) throw new ModelError(`${this.title(side)} is ${-none}, which no value can meet.`);
      const node = side === 'lower' ? graph.subtract(limit, nodes[k]) : graph.subtract(nodes[k], limit);
      return { kind: 'inequality', node, label: entryLabel(`${block.name}.${side}`, block.shape, k) };
    }));
  }

  /** ‖x − center‖ − radius, if there is a ball. */
  ball(): Statement[] {
    const { graph, variable: { block, nodes, settings } } = this;
    const value = settings.get('ball');
    if (value === undefined || value === null) return [];
    const ball = readFields(graph, value, this.title('ball'), 'an object such as { "center": 0, "radius": 1 }');
    requireKnownKeys(ball, this.title('ball'), ['center', 'radius']);
    const [radius] = this.read('ball radius', ball.get('radius'), []);
    if (radius === undefined) throw new ModelError(`${this.title('ball')} needs a "radius".`);
    const offsets = this.read('ball center', ball.get('center') ?? 0, block.shape).map((center, k) => {
      if (center !== undefined && !this.isInfinite(center)) return graph.subtract(nodes[k], center);
      throw new ModelError(`${this.title('ball center')} must be finite in every entry.`);
    });
    if (graph.constantValue(radius) === Infinity) return [];
    const node = graph.subtract(applyPrimitive(graph, euclidean, offsets), radius);
    return [{ kind: 'inequality', node, label: `${block.name}.ball` }];
  }

  /** A setting's entries, broadcast to a shape; `undefined` stands for none. */
  private read(key: string, value: unknown, shape: Shape): readonly (Node | undefined)[] {
    const title = this.title(key);
    const tensor = typeof value === 'string'
      ? this.expression(title, value)
      : readNested(this.graph, value, title, (item) => this.entry(title, item));
    const common = commonShape(tensor.shape, shape);
    if (!common || !sameShape(common, shape)) {
      const shapes = `${formatShape(tensor.shape)}, which does not broadcast to ${formatShape(shape)}`;
      throw new ModelError(`${title} has the shape ${shapes}.`);
    }
    return broadcastTo(this.graph, tensor, shape).items;
  }

  private entry(title: string, item: unknown): Node | undefined {
    if (item === undefined || item === null) return undefined;
    if (typeof item === 'number' && !Number.isNaN(item)) return this.graph.constant(item);
    if (typeof item !== 'string') throw wrongType(title, 'made of numbers, null or expressions', item);
    const { shape, items } = this.expression(title, item);
    if (shape.length === 0) return items[0];
    const message = `an expression inside an array must be a scalar, but this has the shape ${formatShape(shape)}.`;
    throw errorAt({ title, text: item }, { start: 0, end: item.length }, message);
  }

  private expression(title: string, text: string): Tensor {
    const source = { title, text };
    return new Lowering(this.graph, this.scope, source, (part, { items }) => {
      if (!items.some((item) => this.graph.usesVariables(item))) return;
      const message = 'only parameters and constants can stand here. Relate variables under "constraints".';
      throw errorAt(source, part, message);
    }).expression();
  }

  private isInfinite(node: Node | undefined): boolean {
    return node !== undefined && Math.abs(this.graph.constantValue(node) ?? 0) === Infinity;
  }

  private title(key: string): string {
    return `Variable ${quote(this.variable.block.name)}, ${key}`;
  }
}

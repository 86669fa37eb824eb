import type { Graph } from './graph.js';
import { Lowering, type Names } from './lowering.js';
import { Misuse, type Source } from './syntax/source.js';
import { namesIn } from './syntax/tokens.js';
import type { Tensor } from './tensor.js';
import { quote } from './wording.js';

/** What each name of a model stands for. A definition is lowered at its first use: some serve outputs alone. */
export class Scope implements Names {
  readonly values = new Map<string, Tensor>();
  private readonly definitions = new Map<string, Source & { readonly place: number }>();
  /** The place of the definition that is being lowered. */
  private current = Infinity;

  constructor(private readonly graph: Graph) {}

  define(name: string, source: Source): void {
    this.definitions.set(name, { ...source, place: this.definitions.size });
  }

  keys(): string[] {
    return [...new Set([...this.values.keys(), ...this.definitions.keys()])];
  }

  /** The definitions that nothing has used so far. */
  unused(): string[] {
    return [...this.definitions.keys()].filter((name) => !this.values.has(name));
  }

  get(name: string): Tensor | undefined {
    const place = this.definitions.get(name)?.place ?? -1;
    if (place === this.current) {
      throw new Misuse('a definition cannot use itself. For a recurrence, declare a variable and write a constraint, '
        + 'as in "x[t + 1] == x[t] + u[t] for t in range(T)".');
    }
    if (place > this.current) throw new Misuse(`${quote(name)} is defined below. Move it above this definition.`);
    if (place >= 0 && !this.values.has(name)) this.lower(name);
    return this.values.get(name);
  }

  /** Those that it uses go first, so that a long chain of definitions needs no deep stack. */
  private lower(wanted: string): void {
    const { graph, definitions, values } = this;
    const needed = new Map([[wanted, definitions.get(wanted)!]]);
    for (const { text, place } of needed.values()) {
      for (const name of namesIn(text)) {
        const used = definitions.get(name);
        if (used && used.place < place && !values.has(name)) needed.set(name, used);
      }
    }
    for (const [name, source] of [...needed].sort(([, a], [, b]) => a.place - b.place)) {
      this.current = source.place;
      values.set(name, new Lowering(graph, this, source).perSample());
    }
    this.current = Infinity;
  }
}

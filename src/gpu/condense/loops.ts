// The WGSL that reads a condensed model's tables. It holds only generated names and numbers.
import { Dependence, parameterCount, reachable } from '../../compile/dependence.js';
import { emitStage } from '../../compile/emit.js';
import { cost, type Schedule, schedule } from '../../compile/schedule.js';
import type { Graph, Node } from '../../model/graph.js';
import { Op } from '../../model/operations.js';
import { type Condensed, GROUP, type Pool, type Table } from './condense.js';

const LANES = [...'xyzw'];

/** Where the kernel keeps a node's value; nothing, if it has no use for it. */
type CellOf = (node: Node) => string | undefined;

/** What is computed from one line of a table. */
interface Line<Of extends Table> {
  readonly table: Of;
  readonly results: readonly Node[];
  readonly code: Schedule<'results'>;
}

export const groupsOf = ({ lines }: Table): number => Math.ceil(lines / GROUP);

/** The loops over a condensed model's tables. A table lies group by group, with a texel for each column. */
export class Loops {
  /** The tables' numbers: those of an instance, and those that all share. */
  readonly own: Node[] = [];
  readonly shared: Node[] = [];
  /** The other data that the loops need. */
  readonly needs: readonly Node[];
  private readonly graph: Graph;
  private readonly leaves: Dependence;
  private readonly sums: readonly Line<Table>[];
  private readonly pools: readonly Line<Pool>[];
  private readonly texels = new Map<Table, string[]>();

  /** `outputs` are all the nodes that the kernel computes. */
  constructor(readonly condensed: Condensed, dependence: Dependence, outputs: readonly Node[]) {
    const { program: { graph, model }, sums, pools, leafCount } = condensed;
    const parameters = [{ name: '', shape: [], offset: parameterCount(model), size: leafCount }];
    const flags = [...model.parameters.map(() => false), true];
    this.graph = graph;
    this.leaves = new Dependence({ ...model, parameters: [...model.parameters, ...parameters] }, flags);
    const used = reachable(graph, outputs);
    const totals = [...used.keys()].filter((node) => used[node] && graph.ops[node] === Op.total && this.isRead(node));
    const leafOf = (node: Node): Node => (graph.ops[node] === Op.sample ? node
      : leafOf(graph.operands[node].find((operand) => graph.samplesOf(operand) > 0)!));
    this.sums = sums.map((table) => this.plan(table, totals.filter((total) => table.leaves.includes(leafOf(total)))));
    this.pools = pools.map((pool) => this.plan(pool, pool.probe));
    this.needs = [...this.sums, ...this.pools].flatMap(({ code }) => [...code.given.values()])
      .filter((node) => !this.isRead(node));
    for (const table of [...sums, ...pools]) this.lay(table, dependence);
  }

  /** The operations of the code, and those of one pass through all the tables. */
  get operations(): { readonly code: number; readonly pass: number } {
    const each = ({ code, results, table }: Line<Table>): number =>
      GROUP * (cost(code.stages[0]) + results.length + table.columns.length);
    const lines = [...this.sums, ...this.pools];
    const seating = this.pools.map((line) => each(line) + 2 * line.table.seats.length * (line.table.leaves.length + 9));
    return {
      code: [...this.sums.map(each), ...seating].reduce((total, count) => total + 2 * count, 0),
      pass: lines.reduce((total, line) => total + groupsOf(line.table) * each(line), 0),
    };
  }

  /** Whether the tables have a part in a node. */
  isRead(node: Node): boolean {
    return this.leaves.varies(node);
  }

  /** Whether the loops deliver a node: a sum over a table, or the data of a seat. */
  delivers(node: Node): boolean {
    return (this.graph.ops[node] === Op.total || this.graph.ops[node] === Op.parameter) && this.isRead(node);
  }

  source(cellOf: CellOf): string {
    const calls = (name: string, { leaves }: Table): string[] =>
      LANES.map((lane) => `${name}(${leaves.map((_, c) => `c${c}.${lane}`).join()})`);
    const loads = (table: Table): string =>
      this.texels.get(table)!.map((texel, c) => `let c${c} = ${texel};\n`).join('');
    const sums = this.sums.map((line, s) => {
      const totals = line.results.map(cellOf);
      return {
        line: this.lineSource(`model_line${s}`, '', line, cellOf, (results) =>
          totals.map((total, k) => `${total} += ${results[k]};`).join('\n')),
        loop: `{\n${totals.map((total) => `${total} = 0.0;\n`).join('')}var group = 0;\nloop {\n${loads(line.table)}`
          + `${calls(`model_line${s}`, line.table).join(';\n')};\ngroup++;\n`
          + `continuing { break if group == ${groupsOf(line.table)}; }\n}\nstate.visits += group;\n}\n`,
      };
    });
    // A row without terms holds.
    const probes = this.pools.map((line, w) => this.lineSource(`model_row${w}`, ' -> f32', line, cellOf,
      ([value, size]) => `return (${value} - 1e-30) / max(${size}, 1e-30);`));
    const byPool = (body: (pool: Pool, w: number) => string): string =>
      this.pools.map(({ table }, w) => `if (pool == ${w}) {\n${loads(table)}${body(table, w)}}\n`).join('');
    const seat = ({ leaves, seats, first }: Pool): string => leaves.map((_, c) =>
      `let entry${c} = c${c}[member % ${GROUP}];\n${seats.map((own, k) => {
        const cell = cellOf(own[c]);
        return cell ? `${cell} = select(${cell}, entry${c}, seat == ${first + k});\n` : '';
      }).join('')}`).join('');
    return [
      ...sums.map(({ line }) => line),
      `fn model_add_up() {\n${sums.map(({ loop }) => loop).join('')}}\n`,
      ...probes,
      `fn model_excess(pool: i32, group: i32) -> vec4f {\n${byPool((pool, w) =>
        `return vec4f(${calls(`model_row${w}`, pool).join()});\n`)}return vec4f();\n}\n`,
      `fn model_seat(pool: i32, seat: i32, member: i32) {\nlet group = member / ${GROUP};\n${byPool(seat)}}\n`,
    ].join('');
  }

  private plan<Of extends Table>(table: Of, results: readonly Node[]): Line<Of> {
    const { graph } = this;
    const nodes = results.map((node) => (graph.ops[node] === Op.total ? graph.operands[node][0] : node));
    const code = schedule(graph, {
      stages: 1,
      outputs: { results: { nodes, stage: 0 } },
      reserved: this.condensed.program.n,
      home: (node) => (graph.ops[node] === Op.variable ? graph.payloads[node] : undefined),
      isGiven: (node) => graph.isFixed(node) && (!this.isRead(node) || graph.operands[node].length === 0),
      stageOfFixed: () => 0,
      hasOwnLoops: true,
    });
    return { table, results, code };
  }

  /** A function of one line's entries. `end` says what becomes of the results. */
  private lineSource(
    name: string, type: string, { table: { leaves }, code }: Line<Table>, cellOf: CellOf,
    end: (results: string[]) => string,
  ): string {
    const cell = (address: number): string => {
      const node = code.given.get(address);
      if (node !== undefined) return leaves.includes(node) ? `c${leaves.indexOf(node)}` : cellOf(node)!;
      return address < this.condensed.program.n ? `state.point[${address}]` : `u${address}`;
    };
    const results = Array.from(code.addresses.results, cell);
    const body = [...results.map((result) => `var ${result}: f32;`), ...emitStage(code, 0, cell), end(results)];
    return `fn ${name}(${leaves.map((_, c) => `c${c}: f32`).join()})${type} {\n${body.join('\n')}\n}\n`;
  }

  /** A node with a value for each sample comes once for each line. The last line fills up the last group. */
  private lay(table: Table, dependence: Dependence): void {
    const texels = new Array<string>(table.columns.length);
    for (const [numbers, read] of [[this.own, 'own_table'], [this.shared, 'shared_table']] as const) {
      const columns = [...table.columns.entries()]
        .filter(([, column]) => column.some((node) => dependence.varies(node)) === (numbers === this.own));
      const first = numbers.length / GROUP;
      columns.forEach(([c], k) => (texels[c] = `${read}(${first + k} + ${columns.length} * group)`));
      for (let line = 0; line < table.lines; line += GROUP) {
        for (const [, column] of columns) {
          for (let k = line; k < line + GROUP; k++) numbers.push(column[Math.min(k, column.length - 1)]);
        }
      }
    }
    this.texels.set(table, texels);
  }
}

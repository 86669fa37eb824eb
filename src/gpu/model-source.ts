import { emitStage, WGSL } from '../compile/emit.js';
import type { Program } from '../compile/program.js';
import { type ModelPlan, STAGES, STATE_ARRAYS } from './model-plan.js';
import { LONGEST_SUM, PRIVATE_WORDS, UNIFORM_WORDS } from './shader-limits.js';

/** The model's functions as straight-line WGSL. */
export interface ModelSource {
  readonly source: string;
  /** The expression for an address of the plan. */
  readonly cell: (address: number) => string;
}

const isUsed = (address: number): boolean => address >= 0;

/** The lasting values that are neither the solver's own state nor shared. */
function privateAddresses({ code, record, loops }: ModelPlan): number[] {
  const inState = new Set(STATE_ARRAYS.flatMap((name) => [...code.addresses[name]]));
  const delivered = [...code.given].flatMap(([address, node]) => (loops?.isRead(node) ? [address] : []));
  const kept = [...code.kept].filter((address) => !inState.has(address));
  return [...record.addresses.filter(isUsed), ...delivered, ...kept];
}

export function sparePrivateWords(plan: ModelPlan, stateWords: number): number {
  return PRIVATE_WORDS - stateWords - privateAddresses(plan).length;
}

export function canWriteOut(plan: ModelPlan, stateWords: number): boolean {
  return sparePrivateWords(plan, stateWords) >= 0
    && plan.common.addresses.length <= UNIFORM_WORDS
    && plan.code.stages.flat().every(({ operands }) => operands.length <= LONGEST_SUM);
}

/** The point and the outputs are members of `struct`. Up to `spareWords` shared values get private copies. */
export function writeOut({ n, m }: Program, plan: ModelPlan, struct: string, spareWords = 0): ModelSource {
  const { code, record, common, loops } = plan;
  const cells = new Map<number, string>();
  for (let j = 0; j < n; j++) cells.set(j, `${struct}.point[${j}]`);
  for (let i = 0; i < m; i++) cells.set(n + i, `${struct}.y[${i}]`);
  for (const name of STATE_ARRAYS) {
    code.addresses[name].forEach((address, k) => cells.set(address, `${struct}.${name}[${k}]`));
  }
  const held = common.addresses.slice(0, spareWords);
  for (let k = held.length; k < common.addresses.length; k++) {
    cells.set(common.addresses[k], `common_values[${k >> 2}][${k % 4}]`);
  }
  for (const [address, value] of code.constants) cells.set(address, WGSL.literal(value));
  const cell = (address: number): string => cells.get(address) ?? `v${address}`;

  const unpack = (addresses: readonly number[], name: string, read: (vector: number) => string): string[] =>
    addresses.flatMap((address, k) => [
      ...(k % 4 === 0 && addresses.slice(k, k + 4).some(isUsed) ? [`let ${name}${k >> 2} = ${read(k >> 2)};`] : []),
      ...(isUsed(address) ? [`${cell(address)} = ${name}${k >> 2}[${k % 4}];`] : []),
    ]);
  const load = [
    ...unpack(record.addresses, 'r', (vector) => `record_vector(${vector})`),
    ...unpack(held, 'c', (vector) => `common_values[${vector}]`),
  ];
  const fn = (name: string, body: readonly string[]): string =>
    `fn model_${name}() {\n${body.map((line) => `  ${line}\n`).join('')}}\n`;
  const model = [
    ...[...privateAddresses(plan), ...held].map((address) => `var<private> ${cell(address)}: f32;\n`),
    fn('load', load),
    ...STAGES.map((name, stage) =>
      fn(name, [...(loops && name === 'evaluate' ? ['model_add_up();'] : []), ...emitStage(code, stage, cell)])),
  ];
  if (loops) {
    const addresses = new Map([...code.given].map(([address, node]) => [node, address]));
    loops.needs.forEach((node, k) => addresses.set(node, code.addresses.needs[k]));
    model.push(loops.source((node) => (addresses.has(node) ? cell(addresses.get(node)!) : undefined)));
  }
  return { source: model.join(''), cell };
}

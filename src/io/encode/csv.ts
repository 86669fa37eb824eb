import { STATUSES } from '../../batch/status.js';
import type { Block } from '../../model/checked-model.js';
import { entryName } from '../parse/names.js';
import { inPieces, type Encoder, type Layout } from './format.js';

const OUTCOME = ['status', 'objective', 'iterations', 'feasible', 'solvedOn'];
/** How a spreadsheet's formula starts: at the start of a cell, or of what is one where lists have semicolons. */
const FORMULA = /^(?=\s*[-+=@＝＋－＠])|(?<=[;\t\r\n])(?="*[-+=@＝＋－＠])/g;
const SIGNED_NUMBER = /^[-+]\d+(?:[.,]\d+)?(?:e[-+]?\d+)?$/i;

/** Text that stays text in a spreadsheet, which takes an apostrophe to mean that no formula follows. */
export function textCell(text: string): string {
  const inert = SIGNED_NUMBER.test(text) ? text : text.replace(FORMULA, "'");
  return /[",;\t\r\n]|^\s|\s$/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function numberCell(value: number): string {
  return Number.isFinite(value) ? String(value) : '';
}

function entryNames(block: Block, prefix: string): string[] {
  return Array.from({ length: block.size }, (_, entry) => prefix + entryName(block, entry));
}

/** One instance a row. A name that another column has takes the prefix that it has in a record. */
export function csvEncoder(layout: Layout, delimiter = ','): Encoder {
  const { variables, constraints } = layout.shapes();
  const fixed = ['index', ...OUTCOME, 'conflicts'];
  const answerNames = [
    ...variables.flatMap((block) =>
      entryNames(block, block.shape.length === 0 && fixed.includes(block.name) ? 'variables.' : ''),
    ),
    ...constraints.flatMap((block) => entryNames(block, 'duals.')),
  ];
  const taken = new Set([...fixed, ...answerNames]);
  const inputNames = layout.inputNames.map((name) =>
    taken.has(name) || name.startsWith('input.') ? `input.${name}` : name,
  );
  return {
    head: `${['index', ...inputNames, ...OUTCOME, ...answerNames, 'conflicts'].map(textCell).join(delimiter)}\n`,
    separator: '',
    tail: '',
    encode({ offset, result, input }) {
      const inputs = layout.inputNames.map((name) => input.get(name) ?? []);
      const columns = [
        ...variables.map(({ name, size }) => ({ size, flat: result.variables[name] })),
        ...constraints.map(({ name, size }) => ({ size, flat: result.duals[name] })),
      ];
      return inPieces(result.count, (index) => {
        const status = STATUSES[result.status[index]];
        const cells = [String(offset + index)];
        for (const column of inputs) {
          const value = column[index];
          cells.push(typeof value === 'string' ? textCell(value) : String(value));
        }
        cells.push(status, numberCell(result.objective[index]), String(result.iterations[index]));
        cells.push(result.feasible[index] ? 'true' : 'false', result.solvedOnGpu[index] ? 'gpu' : 'cpu');
        for (const { size, flat } of columns)
          for (let k = 0; k < size; k++) cells.push(numberCell(flat[index * size + k]));
        cells.push(status === 'infeasible' ? textCell(result.instance(index).conflicts?.join('; ') ?? '') : '');
        return `${cells.join(delimiter)}\n`;
      });
    },
  };
}

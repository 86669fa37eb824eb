import type { Result } from '../../batch/result.js';
import { STATUSES } from '../../batch/status.js';
import type { Block } from '../../model/checked-model.js';
import { entryName } from '../parse/names.js';
import { OUTCOME, valuesOf } from './fields.js';
import { inPieces, type Encoder, type Layout } from './format.js';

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

const OUTCOME_CELLS: Record<(typeof OUTCOME)[number], (result: Result, index: number) => string> = {
  status: (result, index) => STATUSES[result.status[index]],
  objective: (result, index) => numberCell(result.objective[index]),
  iterations: (result, index) => String(result.iterations[index]),
  feasible: (result, index) => (result.feasible[index] ? 'true' : 'false'),
  solvedOn: (result, index) => (result.solvedOnGpu[index] ? 'gpu' : 'cpu'),
};

/** One instance a row. A name that another column has takes the prefix that it has in a record. */
export function csvEncoder(layout: Layout, delimiter = ','): Encoder {
  const { outcome, arrays, conflicts } = layout.fields;
  const fixed = ['index', ...OUTCOME, 'conflicts'];
  const answerNames = arrays.flatMap((array) => {
    const isBare = array.group === 'variables' && !(array.shape.length === 0 && fixed.includes(array.name));
    return entryNames(array, isBare ? '' : `${array.group}.`);
  });
  const taken = new Set([...fixed, ...answerNames]);
  const inputNames = layout.inputNames.map((name) =>
    taken.has(name) || name.startsWith('input.') ? `input.${name}` : name,
  );
  const titles = ['index', ...inputNames, ...outcome, ...answerNames, ...(conflicts ? ['conflicts'] : [])];
  const outcomeCells = outcome.map((name) => OUTCOME_CELLS[name]);
  return {
    head: `${titles.map(textCell).join(delimiter)}\n`,
    separator: '',
    tail: '',
    encode({ offset, result, input }) {
      const inputs = layout.inputNames.map((name) => input.get(name) ?? []);
      const columns = arrays.map((array) => ({ size: array.size, flat: valuesOf(result, array) }));
      return inPieces(result.count, (index) => {
        const cells = [String(offset + index)];
        for (const column of inputs) {
          const value = column[index];
          cells.push(typeof value === 'string' ? textCell(value) : String(value));
        }
        for (const cell of outcomeCells) cells.push(cell(result, index));
        for (const { size, flat } of columns)
          for (let k = 0; k < size; k++) cells.push(numberCell(flat[index * size + k]));
        const isInfeasible = STATUSES[result.status[index]] === 'infeasible';
        if (conflicts) cells.push(isInfeasible ? textCell(result.instance(index).conflicts?.join('; ') ?? '') : '');
        return `${cells.join(delimiter)}\n`;
      });
    },
  };
}

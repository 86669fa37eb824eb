import { resultColumns, type Cells } from './columns.js';
import { inPieces, type Encoder, type Layout } from './format.js';

/** How a spreadsheet's formula starts: at the start of a cell, or of what is one where lists have semicolons. */
const FORMULA = /^(?=\s*[-+=@＝＋－＠])|(?<=[;\t\r\n])(?="*[-+=@＝＋－＠])/g;
const SIGNED_NUMBER = /^[-+]\d+(?:[.,]\d+)?(?:e[-+]?\d+)?$/i;

/** Text that stays text in a spreadsheet, which takes an apostrophe to mean that no formula follows. */
export function textCell(text: string): string {
  const inert = SIGNED_NUMBER.test(text) ? text : text.replace(FORMULA, "'");
  return /[",;\t\r\n]|^\s|\s$/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function writerOf(cells: Cells, isInput = false): (index: number) => string {
  if (cells.kind === 'truth') return (index) => (cells.at(index) ? 'true' : 'false');
  return (index) => {
    const value = cells.at(index);
    return typeof value === 'string' ? textCell(value) : isInput || Number.isFinite(value) ? String(value) : '';
  };
}

/** One instance a row. */
export function csvEncoder(layout: Layout, delimiter = ','): Encoder {
  const columns = resultColumns(layout);
  return {
    head: `${columns.map(({ title }) => textCell(title)).join(delimiter)}\n`,
    separator: '',
    tail: '',
    encode(answers) {
      const writers = columns.map(({ cellsOf, isInput }) => writerOf(cellsOf(answers), isInput));
      return inPieces(answers.result.count, (index) => `${writers.map((write) => write(index)).join(delimiter)}\n`);
    },
  };
}

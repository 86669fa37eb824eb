import { InvalidArgumentError, type Command } from 'commander';
import type { DataRequest } from '../io/data-file.js';
import { collect, collectSize, encodingName } from './arguments.js';

export type DataFlags =
  Pick<DataRequest, 'data' | 'set' | 'grid' | 'decimal' | 'encoding' | 'header' | 'rowNames' | 'sheet'>
  & { readonly size?: Readonly<Record<string, number>> };

function decimalMark(text: string): '.' | ',' {
  if (text === 'point' || text === '.') return '.';
  if (text === 'comma' || text === ',') return ',';
  throw new InvalidArgumentError('It must be point or comma.');
}

/** The options by which a command is given data. */
export function addDataOptions(command: Command): Command {
  return command
    .option('--data <[name=]file>', 'parameter values in .csv, .tsv, .json, .jsonl (each with .gz too), .xlsx, '
      + '.parquet or .npz; with a name, those of one parameter, also in .npy. Repeat it to merge files', collect)
    .option('--set <name=value>', 'one value for all instances', collect)
    .option('--grid <name=from:to:count>', 'solve for each of evenly spaced values, or of a list', collect)
    .option('--size <name=n>', "another value for one of the model's sizes", collectSize)
    .option('--sheet <name>', 'read only this sheet of a workbook; it may be repeated', collect)
    .option('--header', 'a first row of whole numbers in a NAME=FILE is a header')
    .option('--no-header', 'such a row is an instance')
    .option('--row-names', 'rows with one cell more than the header start with a name')
    .option('--no-row-names', 'such rows do not')
    .option('--decimal <mark>', 'point or comma (default: found from the file)', decimalMark)
    .option('--encoding <name>', 'the code page of text that is not Unicode (default: windows-1252)', encodingName);
}

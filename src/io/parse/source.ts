import { InsphereError } from '../../model/errors.js';

/** A file that cannot be read, parsed or written. The message starts with its name. */
export class FileError extends InsphereError {
  override name = 'FileError';
}

/** A text file in memory. */
export interface Source {
  readonly path: string;
  readonly text: string;
  /** Where the text starts, if it is only a part of the file. */
  readonly firstLine?: number;
}

/** Brackets within brackets. No model or data needs nearly so many, and recursive code is safe with these. */
export const MAX_NESTING = 64;
export const TOO_DEEP = `this is nested more than ${MAX_NESTING} levels deep.`;

const CONTEXT = 50;

/** Control characters could drive the user's terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ');
}

/** An error as `file:line:column: message`, with the text around the place and a mark under it. */
export function errorAt({ path, text, firstLine = 1 }: Source, offset: number, message: string): FileError {
  let line = firstLine;
  let lineStart = 0;
  for (let end = text.indexOf('\n'); end >= 0 && end < offset; end = text.indexOf('\n', end + 1)) {
    line++;
    lineStart = end + 1;
  }
  const from = Math.max(lineStart, offset - CONTEXT);
  const shown = printable(text.slice(from, offset + CONTEXT).split('\n')[0]).trimEnd();
  const excerpt = shown === '' ? '' : `\n  ${shown}\n  ${' '.repeat(offset - from)}^`;
  return new FileError(`${path}:${line}:${offset - lineStart + 1}: ${message}${excerpt}`);
}

export function repeatedKey(key: string): string {
  return `${JSON.stringify(key)} is given twice.`;
}

/** The entry of `formats` for a file's extension. */
export function formatOf<Format>(path: string, kind: string, formats: Readonly<Record<string, Format>>): Format {
  const format = formats[/\.[^./\\]*(?:\.gz)?$/i.exec(path)?.[0].toLowerCase() ?? ''];
  if (format !== undefined) return format;
  const list = (endings: string[]): string => endings.join(', ').replace(/, (?=[^,]*$)/, ' or ');
  const plain = Object.keys(formats).filter((ending) => !ending.endsWith('.gz'));
  const packed = plain.filter((ending) => `${ending}.gz` in formats);
  const advice = /\.(xls[bm]?|xlsx|ods|numbers)$/i.test(path) && '.csv' in formats
    ? ` Spreadsheets save and open CSV${'.xlsx' in formats ? ' and .xlsx' : ''}.`
    : /\.gz$/i.test(path) && packed.length > 0 ? ` Only ${list(packed)} may have .gz after it.` : '';
  throw new FileError(`${path}: the name of a ${kind} file must end in ${list(plain)}.${advice}`);
}

/** For a library's fault in reading a file of some format. */
export function damaged(name: string, format: string, error: unknown): unknown {
  if (error instanceof InsphereError) return error;
  return new FileError(`${name}: this is damaged, or is not ${format} (${printable((error as Error).message)}).`);
}

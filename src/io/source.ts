import { FileError } from './files.js';

/** A text file in memory. */
export interface Source {
  readonly path: string;
  readonly text: string;
}

/** Brackets within brackets. No model or data needs nearly so many, and recursive code is safe with these. */
export const MAX_NESTING = 64;
export const TOO_DEEP = `this is nested more than ${MAX_NESTING} levels deep.`;

const CONTEXT = 50;

/** An error as `file:line:column: message`, with the text around the place and a mark under it. */
export function errorAt({ path, text }: Source, offset: number, message: string): FileError {
  let line = 1;
  let lineStart = 0;
  for (let end = text.indexOf('\n'); end >= 0 && end < offset; end = text.indexOf('\n', end + 1)) {
    line++;
    lineStart = end + 1;
  }
  const from = Math.max(lineStart, offset - CONTEXT);
  // Control characters could drive the user's terminal.
  const shown = text.slice(from, offset + CONTEXT).split('\n')[0].replace(/\p{Cc}/gu, ' ').trimEnd();
  const excerpt = shown === '' ? '' : `\n  ${shown}\n  ${' '.repeat(offset - from)}^`;
  return new FileError(`${path}:${line}:${offset - lineStart + 1}: ${message}${excerpt}`);
}

export function repeatedKey(key: string): string {
  return `${JSON.stringify(key)} is given twice.`;
}

import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { InsphereError } from '../model/errors.js';

/** A file that cannot be read, parsed or written. The message starts with its name. */
export class FileError extends InsphereError {
  override name = 'FileError';
}

const TOO_LARGE = 'it is too large to hold as text; split the batch';

/** Where Node's own words would not help. */
const REASONS: Readonly<Record<string, string | undefined>> = {
  EISDIR: 'it is a folder',
  ERR_STRING_TOO_LONG: TOO_LARGE,
  ERR_FS_FILE_TOO_LARGE: TOO_LARGE,
};

/** Gives a refusal by the operating system a plain message, and passes any other error on. */
export function explainFailure(path: string, action: 'read' | 'write', error: unknown): unknown {
  const { errno, code } = error as NodeJS.ErrnoException;
  const reason = REASONS[code ?? ''] ?? (errno === undefined ? undefined : getSystemErrorMap().get(errno)?.[1]);
  return reason === undefined ? error : new FileError(`${path}: cannot ${action} it: ${reason}.`, { cause: error });
}

/** UTF-8, or UTF-16 with a byte-order mark, which is what Windows PowerShell writes. */
export async function readText(path: string): Promise<string> {
  try {
    const bytes = await readFile(path);
    return bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8').replace(/^\ufeff/, '');
  } catch (error) {
    throw explainFailure(path, 'read', error);
  }
}

/** The entry of `formats` for a file's extension. */
export function formatOf<Format>(path: string, kind: string, formats: Readonly<Record<string, Format>>): Format {
  const format = formats[extname(path).toLowerCase()];
  if (format !== undefined) return format;
  throw new FileError(`${path}: the name of a ${kind} file must end in ${Object.keys(formats).join(' or ')}.`);
}

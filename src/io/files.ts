import { readFile } from 'node:fs/promises';
import { extname } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { InsphereError } from '../model/errors.js';

/** A file that cannot be read, parsed or written. The message starts with its name. */
export class FileError extends InsphereError {
  override name = 'FileError';
}

/** Gives a refusal by the operating system a plain message, and passes any other error on. */
export function explainFailure(path: string, action: 'read' | 'write', error: unknown): unknown {
  const { errno, code } = error as NodeJS.ErrnoException;
  const tooLarge = code === 'ERR_STRING_TOO_LONG' || code === 'ERR_FS_FILE_TOO_LARGE';
  const reason = tooLarge ? 'it is too large to hold as text; split the batch' : getSystemErrorMap().get(errno ?? 0)?.[1];
  if (reason === undefined) return error;
  return new FileError(`${path}: cannot ${action} it: ${code === 'EISDIR' ? 'it is a folder' : reason}.`, { cause: error });
}

/** UTF-8, or UTF-16 with a byte-order mark, which is what Windows PowerShell writes. */
export async function readText(path: string): Promise<string> {
  try {
    const bytes = await readFile(path);
    return new TextDecoder(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf-16le' : 'utf-8').decode(bytes);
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

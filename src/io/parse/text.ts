import type { InputFile, Reading } from './dataset.js';
import { FileError } from './source.js';

type TextOptions = Partial<Pick<Reading, 'encoding' | 'note'>>;

const CODE_PAGE = 'windows-1252';
/** Node's strings end a little above this. */
const LONGEST_TEXT = 500_000_000;
const LONGEST_LINE = 100_000_000;

/** First bytes, as Latin-1. */
const MARKS: readonly (readonly [RegExp, string])[] = [
  [/^\xef\xbb\xbf/, 'utf-8'],
  [/^\xff\xfe/, 'utf-16le'],
  [/^\xfe\xff/, 'utf-16be'],
];
const NOT_TEXT: readonly (readonly [start: string, what: string])[] = [
  ['PK\x03\x04', 'a zip archive, such as a workbook or an .npz file. Give it its own extension'],
  ['\xd0\xcf\x11\xe0', 'an old or a locked Excel workbook. Save it as .xlsx or CSV'],
  ['\x1f\x8b', 'compressed with gzip. Add .gz to its name'],
  ['PAR1\x15', 'in Parquet. Give it the extension .parquet'],
  ['\x93NUMPY', 'a NumPy array. Give it the extension .npy'],
  ['\xff\xfe\0\0', 'in UTF-32. Save it as UTF-8'],
  ['\0\0\xfe\xff', 'in UTF-32. Save it as UTF-8'],
];

export function joinBytes(pieces: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(pieces.reduce((total, { length }) => total + length, 0));
  pieces.reduce((offset, piece) => (whole.set(piece, offset), offset + piece.length), 0);
  return whole;
}

export async function allBytes(file: InputFile): Promise<Uint8Array> {
  const pieces: Uint8Array[] = [];
  for await (const piece of file.bytes()) pieces.push(piece);
  return joinBytes(pieces);
}

export function countLineEnds(text: string): number {
  let count = 0;
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) count++;
  return count;
}

/** The encoding that a file shows by a mark, or by the zero bytes that UTF-16 gives to ASCII. */
function evidentEncoding(name: string, bytes: Uint8Array): string | undefined {
  const start = String.fromCharCode(...bytes.subarray(0, 64));
  const other = NOT_TEXT.find(([signature]) => start.startsWith(signature));
  if (other) throw new FileError(`${name}: this file is ${other[1]}.`);
  const marked = MARKS.find(([mark]) => mark.test(start))?.[1];
  const zero = start.indexOf('\0');
  const isWide = start.split('\0').length > 1 + start.length / 4;
  return marked ?? (!isWide ? undefined : zero % 2 === 1 ? 'utf-16le' : 'utf-16be');
}

/** Text that shows no encoding is UTF-8, unless its first letter beyond ASCII is not. */
class Decoder {
  private decoder: TextDecoder;
  /** While all so far is ASCII: the bytes of a letter that has not ended yet. */
  private undecided?: Uint8Array;
  line = 1;

  constructor(
    private readonly name: string,
    first: Uint8Array,
    private readonly options: TextOptions,
  ) {
    const encoding = evidentEncoding(name, first) ?? options.encoding;
    this.decoder = new TextDecoder(encoding, { fatal: true });
    if (!encoding) this.undecided = new Uint8Array(0);
  }

  decode(piece: Uint8Array, stream: boolean): string {
    const bytes = this.undecided?.length ? joinBytes([this.undecided, piece]) : piece;
    try {
      const text = this.decoder.decode(piece, { stream });
      if (this.undecided) this.undecided = /[^\0-\x7f]/.test(text) ? undefined : bytes.slice(text.length);
      return text;
    } catch {
      return this.recover(bytes);
    }
  }

  private recover(bytes: Uint8Array): string {
    const { encoding } = this.decoder;
    const loose = new TextDecoder(encoding).decode(bytes, { stream: true });
    // A piece may start in the middle of a letter.
    const [valid] = loose.replace(/^\ufffd{1,3}(?=[^]*\ufffd)/, '').split('\ufffd');
    const place = `${this.name}:${this.line + countLineEnds(valid)}`;
    // Text in a code page has a few pairs of bytes that are UTF-8 by chance.
    const letters = loose.match(/[^\0-\x7f]/gu) ?? [];
    if (!this.undecided || letters.filter((letter) => letter === '\ufffd').length <= letters.length / 2) {
      throw new FileError(
        `${place}: this is not valid ${encoding.toUpperCase()}, unlike the rest. `
          + 'Save the file as UTF-8, or name its code page with --encoding.',
      );
    }
    this.options.note?.(
      `${place}: this is not UTF-8, so the file was read as ${CODE_PAGE}. `
        + 'If its text comes out wrong, name its code page with --encoding.',
    );
    this.undecided = undefined;
    this.decoder = new TextDecoder(CODE_PAGE);
    // Without `stream`, some versions of Node read this code page as Latin-1.
    return this.decoder.decode(bytes, { stream: true });
  }
}

async function* decoded(file: InputFile, options: TextOptions): AsyncGenerator<string> {
  let decoder: Decoder | undefined;
  let start: Uint8Array = new Uint8Array(0);
  for await (const piece of file.bytes()) {
    if (!decoder) start = joinBytes([start, piece]);
    if (!decoder && start.length < 64) continue;
    const bytes = decoder ? piece : start;
    const text = (decoder ??= new Decoder(file.name, start, options)).decode(bytes, true);
    decoder.line += countLineEnds(text);
    yield text;
  }
  yield decoder
    ? decoder.decode(new Uint8Array(0), false)
    : new Decoder(file.name, start, options).decode(start, false);
}

/** A file's text in pieces of whole lines, each line ended by \n. */
export async function* readLines(
  file: InputFile,
  options: TextOptions = {},
  longest = LONGEST_LINE,
): AsyncGenerator<string> {
  let rest = '';
  let afterReturn = false;
  // Files that were joined end to end have a mark at each start.
  const whole = (lines: string): string => (lines.includes('\ufeff') ? lines.replace(/^\ufeff+/gm, '') : lines);
  for await (const raw of decoded(file, options)) {
    if (raw === '') continue;
    const text: string = (afterReturn && raw[0] === '\n' ? raw.slice(1) : raw).replace(/\r\n?/g, '\n');
    afterReturn = raw.endsWith('\r');
    const end = text.lastIndexOf('\n') + 1;
    if (end > 0) yield whole(rest + text.slice(0, end));
    rest = end > 0 ? text.slice(end) : rest + text;
    if (rest.length > longest) throw tooLarge(file);
  }
  // DOS ended a file with Ctrl-Z.
  if (rest !== '' && rest !== '\x1a') yield whole(`${rest}\n`);
}

function tooLarge({ name }: InputFile): FileError {
  return new FileError(`${name}: it is too large to hold as text. CSV and JSON Lines stream, one instance a line.`);
}

export async function readWholeText(file: InputFile, options?: TextOptions): Promise<string> {
  let text = '';
  for await (const lines of readLines(file, options, LONGEST_TEXT)) {
    if (text.length + lines.length > LONGEST_TEXT) throw tooLarge(file);
    text += lines;
  }
  return text;
}

import { gunzipSync } from 'node:zlib';
import type { InputFile, Parameter, Reading } from '../../src/io/parse/dataset.js';
import { gather } from '../../src/io/parse/gather.js';

export function parametersOf(shapes: Record<string, number[]>): Parameter[] {
  return Object.entries(shapes).map(([name, shape]) => ({ name, shape, size: shape.reduce((a, b) => a * b, 1) }));
}

export const PARAMETERS = parametersOf({ mu: [2], Sigma: [2, 2], limit: [] });

/** A file that arrives in pieces of some length. */
export function fileOf(name: string, content: string | Uint8Array, piece = Infinity): InputFile {
  const bytes = typeof content === 'string' ? Buffer.from(content) : content;
  return {
    name,
    async *bytes() {
      for (let at = 0; at < bytes.length; at += piece) yield await Promise.resolve(bytes.subarray(at, at + piece));
    },
    gunzipped: () => fileOf(name, gunzipSync(bytes), piece).bytes(),
    parts: () => Promise.resolve({
      byteLength: bytes.length,
      slice: (start, end) => Promise.resolve(new Uint8Array(bytes.subarray(start, end)).buffer),
    }),
  };
}

interface Options extends Partial<Reading> {
  /** The parameter whose bare values the file holds. */
  readonly only?: string;
  readonly piece?: number;
}

type Content = string | Uint8Array;

/** All that a reader gives and says, as plain arrays. */
export function read(name: string, content: Content, { only, ...options }: Options = {}) {
  return readAll({ [only ? `${only}=${name}` : name]: content }, options);
}

/** The same for several files, whose keys are FILE or NAME=FILE. */
export async function readAll(files: Record<string, Content>, { piece, ...options }: Options = {}) {
  const [notes, faults]: string[][] = [[], []];
  const reading = {
    parameters: PARAMETERS,
    note: (message: string) => void notes.push(message),
    fault: (message: string) => void faults.push(message),
    ...options,
  };
  const sources = Object.entries(files).map(([key, content]) => {
    const [name, only] = key.split('=').reverse();
    return { file: fileOf(name, content, piece), parameter: reading.parameters.find((each) => each.name === only) };
  });
  const { shared, rows } = await gather(sources, reading);
  const all = await rows.take(5000);
  const plain = <T>(map: ReadonlyMap<string, Iterable<T>>) =>
    Object.fromEntries([...map].map(([key, items]) => [key, [...items]]));
  return { shared: plain(shared), values: plain(all.values), text: plain(all.text), notes, faults };
}

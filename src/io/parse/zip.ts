import { damaged, FileError, printable } from './source.js';

/** One file in an archive. */
export interface Member {
  readonly name: string;
  /** As the archive declares it. */
  readonly size: number;
  /** Hands over piece after piece, until `take` returns false. It fails as soon as there is more than was declared. */
  inflate(take: (piece: Uint8Array) => boolean): Promise<void>;
}

const ENOUGH = new Error('The rest is not needed.');

/** `format` is what the file should be, for a message. */
export async function membersOf(file: string, bytes: Uint8Array, format: string): Promise<Member[]> {
  const { configure, Uint8ArrayReader, ZipReader } = await import('@zip.js/zip.js');
  // Deflate packs a thousand to one, so a piece must be small for its contents to be.
  configure({ chunkSize: 1 << 14 });
  const archive = new ZipReader(new Uint8ArrayReader(bytes), { useWebWorkers: false, checkSignature: true });
  const fail = (error: unknown): void => {
    if (error !== ENOUGH) throw damaged(file, format, error);
  };
  const entries = (await archive.getEntries().catch(fail)) ?? [];
  return entries.filter((entry) => !entry.directory).map((entry) => {
    const { filename: name, uncompressedSize: size } = entry;
    const inflate: Member['inflate'] = async (take) => {
      let length = 0;
      const write = (piece: Uint8Array): void => {
        if ((length += piece.length) > size) {
          throw new FileError(`${file}: ${printable(name)} inflates past the ${size} bytes that the archive declares.`);
        }
        if (!take(piece)) throw ENOUGH;
      };
      await entry.getData(new WritableStream({ write })).catch(fail);
    };
    return { name, size, inflate };
  });
}

// RFC 1951, for a trusted stream. `DecompressionStream` would make every caller wait.

/** The order in which a block gives the lengths of the code for its lengths. */
const ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];

const repeat = (length: number, times: number): number[] => new Array<number>(times).fill(length);
/** The lengths of the fixed codes. */
const FIXED = [repeat(8, 288).fill(9, 144, 256).fill(7, 256, 280), repeat(5, 30)];

/** A canonical Huffman code: the symbols of each length. */
type Code = number[][];

function codeOf(lengths: readonly number[]): Code {
  const code: Code = Array.from({ length: 16 }, () => []);
  lengths.forEach((length, symbol) => code[length].push(symbol));
  return code;
}

/** `packed` has a character for each byte. */
export function inflate(packed: string): Uint8Array<ArrayBuffer> {
  const bytes: number[] = [];
  let at = 0;
  const bit = (): number => (packed.charCodeAt(at >> 3) >> (at++ & 7)) & 1;
  const bits = (count: number): number => (count > 0 ? bit() + 2 * bits(count - 1) : 0);
  const read = (code: Code): number => {
    let [length, rank] = [1, bit()];
    while (rank >= code[length].length) rank = 2 * (rank - code[length++].length) + bit();
    return code[length][rank];
  };
  /** Each doubling of a number has 2^fine symbols, and further bits tell the rest. */
  const widen = (symbol: number, fine: number): number => {
    const extra = (symbol >> fine) - 1;
    return extra < 0 ? symbol : ((symbol - (extra << fine)) << extra) + bits(extra);
  };
  const readCodes = (): Code[] => {
    const [literals, distances, given] = [257 + bits(5), 1 + bits(5), 4 + bits(4)];
    const ordered = ORDER.map((_, k) => (k < given ? bits(3) : 0));
    const lengthCode = codeOf(ORDER.map((_, symbol) => ordered[ORDER.indexOf(symbol)]));
    const lengths: number[] = [];
    while (lengths.length < literals + distances) {
      const symbol = read(lengthCode);
      const times = symbol < 16 ? 1 : symbol < 18 ? 3 + bits(symbol - 14) : 11 + bits(7);
      lengths.push(...repeat(symbol < 16 ? symbol : symbol === 16 ? lengths[lengths.length - 1] : 0, times));
    }
    return [lengths.slice(0, literals), lengths.slice(literals)].map(codeOf);
  };

  for (let isLast = 0; !isLast;) {
    isLast = bit();
    const kind = bits(2);
    if (kind === 0) throw new Error('A stored block: the stream was not compressible');
    const [literalCode, distanceCode] = kind === 1 ? FIXED.map(codeOf) : readCodes();
    for (let symbol = read(literalCode); symbol !== 256; symbol = read(literalCode)) {
      if (symbol < 256) {
        bytes.push(symbol);
        continue;
      }
      const length = symbol === 285 ? 258 : 3 + widen(symbol - 257, 2);
      const distance = 1 + widen(read(distanceCode), 1);
      for (let k = 0; k < length; k++) bytes.push(bytes[bytes.length - distance]);
    }
  }
  return Uint8Array.from(bytes);
}

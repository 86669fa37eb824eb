// Makes WGSL a quarter smaller for a browser to download. Lines and their indentation stay: line numbers then hold,
// and `unroll` finds its blocks.

/** i, j, k, l, v and w count loops, and `unroll` replaces them with numbers. */
const LETTERS = [...'abcdefghmnopqrstuxyz'];
const SHORT_NAMES = [...LETTERS, ...LETTERS.map((letter) => `${letter}_`)];
/** A name that is neither a field nor called. */
const VARIABLE = /(?<![.\w])[a-z]\w*\b(?!\()/g;
const DECLARED = /(?<=let |var )\w{2,}|(?<=[(,] ?)\w{2,}(?=: )/g;

function shortenLocals(fn) {
  const locals = [...new Set(Array.from(fn.matchAll(DECLARED), ([name]) => name))];
  const taken = new Set(fn.match(VARIABLE));
  const free = SHORT_NAMES.filter((name) => !taken.has(name));
  return fn.replace(VARIABLE, (name) => free[locals.indexOf(name)] ?? name);
}

export function compact(source) {
  return source
    .replaceAll('\r\n', '\n')
    .replace(/ *\/\/.*/g, '')
    .replace(/^fn [^]*?^\}/gm, shortenLocals)
    .replace(/^ +/gm, (indent) => '\t'.repeat(indent.length / 2))
    // A space stays between two words, and between two operators.
    .replace(/(?<=[^\w ]) (?=\w)|(?<=\w) (?=[^\w ])|(?<=[,;:)\]]) | (?=[({}])/g, '');
}

// Makes WGSL smaller for a browser to download. Lines and their indentation stay: line numbers then hold,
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

/** The functions that the host's generated code calls or supplies. Entry points other than `run_tape` are one word. */
const KNOWN_TO_HOST = /^(model|safe|bound)_|_edge$|_table$|^record_vector$|^run_tape$/;

/** Short names for the functions and constants that the sources declare, and that have several words. */
export function globalNames(sources) {
  const names = new Set(sources.flatMap((source) => source.match(/(?<=^(?:fn|const) )\w+_\w+/gm) ?? []));
  return new Map([...names].filter((name) => !KNOWN_TO_HOST.test(name)).map((name, k) => [name, `_${k.toString(36)}`]));
}

export function compact(source, globals) {
  return source
    .replaceAll('\r\n', '\n')
    .replace(/ *\/\/.*/g, '')
    .replace(/^fn [^]*?^\}/gm, shortenLocals)
    .replace(/\w+/g, (name) => globals.get(name) ?? name)
    .replace(/^ +/gm, (indent) => '\t'.repeat(indent.length / 2))
    // A space stays between two words, and between two operators.
    .replace(/(?<=[^\w ]) (?=\w)|(?<=\w) (?=[^\w ])|(?<=[,;:)\]]) | (?=[({}])/g, '');
}

/** What is known when a shader is specialised. Truth is 1 or 0. */
export interface Known {
  readonly constants: Readonly<Record<string, number>>;
  /** The text for a call with constant arguments. `undefined` is a zero factor, and drops a `+=` statement. */
  readonly tables: Readonly<Record<string, (...indices: number[]) => string | undefined>>;
}

type Scope = Readonly<Record<string, number>>;

const LOOP = /^\s*for ?\(var (\w+) ?= ?(.+); ?\1 ?< ?(.+); ?\1\+\+\) ?\{$/;
const BRANCH = /^\s*if ?\((.+)\) ?\{$/;

/** From the loosest binding to the tightest. */
const OPERATORS: readonly Readonly<Record<string, (a: number, b: number) => number | boolean>>[] = [
  { '||': (a, b) => a || b },
  { '&&': (a, b) => a && b },
  { '<': (a, b) => a < b, '>=': (a, b) => a >= b, '==': (a, b) => a === b },
  { '+': (a, b) => a + b, '-': (a, b) => a - b },
  { '*': (a, b) => a * b },
];

/** The value of an integer expression without brackets, or undefined if it is not constant. */
function valueOf(text: string, scope: Scope, level = 0): number | undefined {
  if (level === OPERATORS.length) {
    if (/^\d+$/.test(text)) return Number(text);
    if (text === 'true' || text === 'false') return Number(text === 'true');
    const name = text.replace(/^!/, '');
    return !Object.hasOwn(scope, name) ? undefined : name === text ? scope[name] : Number(!scope[name]);
  }
  const words = text.split(/ *(\|\||&&|>=|==|[-+*<]) */);
  const at = words.findLastIndex((word) => Object.hasOwn(OPERATORS[level], word));
  if (at < 0) return valueOf(text, scope, level + 1);
  const left = valueOf(words.slice(0, at).join(''), scope, level);
  const right = valueOf(words.slice(at + 1).join(''), scope, level + 1);
  return left === undefined || right === undefined ? undefined : Number(OPERATORS[level][words[at]](left, right));
}

/** The line that closes the block opened on line `open`: the next one that is indented as deeply. */
function closing(lines: readonly string[], open: number): number {
  const closer = `${/^\s*/.exec(lines[open])?.[0]}}`;
  const close = lines.findIndex((line, k) => k > open && line.startsWith(closer));
  if (close < 0) throw new Error(`This block of WGSL is never closed: ${lines[open].trim()}`);
  return close;
}

/**
 * Specialises hand-written WGSL: unrolls every `for` loop, settles each `if` on constants that has no `else`, and
 * looks up the tables. Every index of an array is then a constant, so a compiler can keep the array in registers.
 */
export function unroll(source: string, { constants, tables }: Known): string {
  const call = new RegExp(`\\b(${Object.keys(tables).join('|') || '(?!)'})\\(([^()]*)\\)`, 'g');
  const out: string[] = [];

  let vanishes = false;
  const lookUp = (line: string, scope: Scope): string => {
    const text = line.replace(call, (whole, name: string, list: string) => {
      const indices = list.split(/, ?/).map((index) => valueOf(index, scope));
      if (!indices.every((index) => index !== undefined)) throw new Error(`${whole} has an index that is not constant`);
      const entry = tables[name](...indices);
      vanishes ||= entry === undefined;
      return entry ?? '0.0';
    });
    // One call may have been the index of another.
    return text === line ? text : lookUp(text, scope);
  };

  const emit = (line: string, scope: Scope, counters: readonly string[]): void => {
    vanishes = false;
    let text = lookUp(line, scope);
    for (const counter of counters) {
      text = text.replace(new RegExp(`(?<![.\\w])${counter}\\b`, 'g'), String(scope[counter]));
    }
    if (!(vanishes && text.includes('+='))) out.push(text);
  };

  const expand = (lines: readonly string[], scope: Scope, counters: readonly string[]): void => {
    for (let k = 0; k < lines.length; k++) {
      const loop = LOOP.exec(lines[k]);
      const condition = loop ? undefined : BRANCH.exec(lines[k])?.[1];
      const holds = condition === undefined ? undefined : valueOf(lookUp(condition, scope), scope);
      if (!loop && (holds === undefined || lines[closing(lines, k)].trim() !== '}')) {
        emit(lines[k], scope, counters);
        continue;
      }
      const body = lines.slice(k + 1, (k = closing(lines, k)));
      const declares = body.some((line) => /^\s*(let|var) /.test(line));
      const block = (inner: Scope, innerCounters: readonly string[]): void => {
        if (declares) out.push('{');
        expand(body, inner, innerCounters);
        if (declares) out.push('}');
      };
      if (loop) {
        const [from, to] = [loop[2], loop[3]].map((bound) => valueOf(lookUp(bound, scope), scope));
        if (from === undefined || to === undefined) {
          throw new Error(`This loop's bounds are not constant: ${loop[0].trim()}`);
        }
        for (let index = from; index < to; index++) block({ ...scope, [loop[1]]: index }, [...counters, loop[1]]);
      } else if (holds) {
        block(scope, counters);
      }
    }
  };

  expand(source.split(/\r?\n/).filter((line) => !/^\s*\/\//.test(line)), constants, []);
  return out.join('\n');
}

/**
 * Turns each entry of a struct that unrolled code uses, such as `state.x[2]`, into a private variable of its own.
 * Drivers would do the same, but take a quarter longer to compile. `types` has each field's scalar type.
 */
export function flatten(source: string, struct: string, types: ReadonlyMap<string, string>, constants: Scope): string {
  const declarations = new Set<string>();
  const entry = new RegExp(`\\b${struct}\\.(\\w+)((?:\\[[^\\]]*\\])*)`, 'g');
  const flat = source.replace(entry, (whole, field: string, brackets: string) => {
    const indices = Array.from(brackets.matchAll(/\[([^\]]*)\]/g), ([, index]) => valueOf(index, constants));
    if (indices.includes(undefined)) throw new Error(`${whole} has an index that is not constant`);
    const name = [struct, field, ...indices].join('_');
    declarations.add(`var<private> ${name}: ${types.get(field)};\n`);
    return name;
  });
  return [...declarations, flat].join('');
}

import { quote } from '../wording.js';
import { errorAt, type Source, type Span } from './source.js';

export interface Token extends Span {
  readonly kind: 'number' | 'name' | 'word' | 'symbol' | 'end';
  readonly text: string;
}

const NAME = /[\p{L}_][\p{L}\p{N}_]*/u;
const NUMBER = /(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?/;
const WORD = /'\w+'|"\w+"/;
const SYMBOL = /\*\*|<<|>>|<=|>=|==|!=|=<|=>|[-+*/@^()[\],:.<>=]/;
const TOKEN = new RegExp(`(${NUMBER.source})|(${NAME.source})|(${WORD.source})|${SYMBOL.source}`, 'uy');
const WHOLE_NAME = new RegExp(`^${NAME.source}$`, 'u');
const SPACE = /\s*/y;

const LOOKALIKES = new Map([
  ['≤', '<='], ['≥', '>='], ['−', '-'], ['–', '-'], ['×', '*'], ['·', '*'], ['|', 'abs(x)'], [`'`, '.T'], ['{', '('],
]);

export function isName(text: string): boolean {
  return WHOLE_NAME.test(text);
}

/** Whatever could be a name in a text, which need not be well formed. */
export function namesIn(text: string): string[] {
  return text.match(new RegExp(NAME, 'gu')) ?? [];
}

/** The first token at or after `position`. */
export function readToken(source: Source, position: number): Token {
  const { text } = source;
  SPACE.lastIndex = position;
  SPACE.test(text);
  const start = SPACE.lastIndex;
  if (start === text.length) return { kind: 'end', text: '', start, end: start };
  TOKEN.lastIndex = start;
  const match = TOKEN.exec(text);
  if (!match) {
    const [character] = text.slice(start, start + 2);
    const advice = LOOKALIKES.has(character) ? ` Write ${LOOKALIKES.get(character)} instead.` : '';
    throw errorAt(source, { start, end: start + 1 }, `${quote(character)} has no meaning here.${advice}`);
  }
  const kind = match[1] ? 'number' : match[2] ? 'name' : match[3] ? 'word' : 'symbol';
  return { kind, text: match[0], start, end: TOKEN.lastIndex };
}

import { errorAt, FileError, MAX_NESTING, repeatedKey, TOO_DEEP, type Source } from './source.js';

const [QUOTE, BACKSLASH, COLON, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Array.from(
  '"\\:[]{}',
  (character) => character.charCodeAt(0),
);

const PYTHON_WORDS = new Map([
  ['NaN', 'null'],
  ['Infinity', '1e999'],
  ['-Infinity', '-1e999'],
]);

const SYNTAX_FAULTS: Readonly<Record<string, string>> = {
  PropertyNameExpected: 'expected a name in double quotes. JSON allows no comma after the last entry.',
  ValueExpected: 'expected a value. JSON allows no comma after the last item.',
  ColonExpected: 'expected a colon.',
  CommaExpected: 'expected a comma.',
  CloseBraceExpected: 'expected a closing }.',
  CloseBracketExpected: 'expected a closing ].',
  EndOfFileExpected: 'expected the end of the file.',
  InvalidCommentToken: 'JSON has no comments.',
  UnexpectedEndOfString: 'this string has no closing quote.',
  InvalidSymbol: 'this is not JSON. Text goes in double quotes, and a missing number is null.',
};

/** The place of each key, or an error if nesting is too deep. It runs before any parser, so it must take any text. */
function scanKeys(source: Source): { object: number; start: number; end: number }[] {
  const { text } = source;
  const keys = [];
  const opened: number[] = [];
  let start = 0;
  let end = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) {
      for (start = at++; at < text.length && text.charCodeAt(at) !== QUOTE; at++) {
        if (text.charCodeAt(at) === BACKSLASH) at++;
      }
      end = at + 1;
    } else if (code === COLON) {
      keys.push({ object: opened[opened.length - 1], start, end });
    } else if (code === OPEN_ARRAY || code === OPEN_OBJECT) {
      if (opened.push(at) > MAX_NESTING) throw errorAt(source, at, TOO_DEEP);
    } else if (code === CLOSE_ARRAY || code === CLOSE_OBJECT) {
      opened.pop();
    }
  }
  return keys;
}

/** `JSON.parse` is the fastest parser, but often does not say where the fault is. */
async function locateFault(source: Source): Promise<FileError> {
  const { printParseErrorCode, visit } = await import('jsonc-parser');
  const onError = (code: Parameters<typeof printParseErrorCode>[0], offset: number) => {
    throw errorAt(source, offset, SYNTAX_FAULTS[printParseErrorCode(code)] ?? 'this is not valid JSON.');
  };
  try {
    const text = replaceBare(source.text, (token) => (PYTHON_WORDS.has(token) ? '0'.padEnd(token.length) : token));
    visit(text, { onError }, { disallowComments: true });
  } catch (error) {
    if (error instanceof FileError) return error;
    throw error;
  }
  return new FileError(`${source.path}: this is not valid JSON.`);
}

/** Rewrites the words and numbers that stand outside strings. */
export function replaceBare(text: string, replace: (token: string) => string): string {
  return text.replace(/"[^"\\]*(?:\\[^][^"\\]*)*(?:"|$)|[-+.\w]+/g, (token) =>
    token[0] === '"' ? token : replace(token),
  );
}

/** JSON, with the `NaN` and `Infinity` that Python writes. It throws a `SyntaxError` for anything else. */
export function parseLeniently(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return JSON.parse(replaceBare(text, (token) => PYTHON_WORDS.get(token) ?? token));
  }
}

/** A repeated key is refused, since dropping one of the two would silently change the problem. */
export async function parseJson(source: Source): Promise<unknown> {
  if (source.text.trim() === '') throw new FileError(`${source.path}: the file is empty.`);
  const keys = scanKeys(source);
  let value: unknown;
  try {
    value = parseLeniently(source.text);
  } catch {
    throw await locateFault(source);
  }
  const seen = new Set<string>();
  for (const { object, start, end } of keys) {
    const key = JSON.parse(source.text.slice(start, end)) as string;
    if (seen.has(`${object} ${key}`)) throw errorAt(source, start, repeatedKey(key));
    seen.add(`${object} ${key}`);
  }
  return value;
}

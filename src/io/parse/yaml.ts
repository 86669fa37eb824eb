import { Composer, isAlias, isMap, isScalar, Lexer, Parser } from 'yaml';
import type { CST, ErrorCode, ParsedNode, YAMLMap } from 'yaml';
import { errorAt, FileError, MAX_NESTING, repeatedKey, TOO_DEEP, type Source } from './source.js';

/** The parser needs about half a kilobyte for each token. A number in a list is four tokens. */
const MAX_TOKENS = 300_000;
const MAX_LENGTH = 2_000_000;
const MAX_EXPANDED_VALUES = 1_000_000;

const TOO_LONG = 'the file is too long for YAML. Use JSON, or pass large arrays as data.';
const QUOTING_ADVICE = ' An expression that starts with [ or holds ": " needs quotes.';

/** A value, with the size and depth that it has once its aliases are written out. */
interface Expanded {
  readonly value: unknown;
  readonly size: number;
  readonly depth: number;
}

/** Token by token, so that a hostile file is refused before it has cost much. */
function* boundedTokens(source: Source): Generator<CST.Token> {
  const parser = new Parser();
  let count = 0;
  for (const lexeme of new Lexer().lex(source.text)) {
    const { offset } = parser;
    for (const token of parser.next(lexeme)) {
      if (token.type === 'error') throw errorAt(source, token.offset, `${token.message}.${QUOTING_ADVICE}`);
      yield token;
    }
    if (parser.stack.length > MAX_NESTING + 2) throw errorAt(source, offset, TOO_DEEP);
    if (++count > MAX_TOKENS) throw errorAt(source, offset, TOO_LONG);
  }
  yield* parser.end();
}

/** The library's own conversion allows cycles, and takes quadratic time in the numbers of keys and aliases. */
function toPlain(source: Source, root: ParsedNode | null): unknown {
  const anchors = new Map<string, Expanded | undefined>();

  function keysOf(map: YAMLMap.Parsed): string[] {
    const keys = new Set<string>();
    for (const { key } of map.items) {
      if (!isScalar(key)) throw errorAt(source, (key ?? map).range[0], 'a key must be a plain name.');
      if (keys.has(key.source)) throw errorAt(source, key.range[0], repeatedKey(key.source));
      keys.add(key.source);
    }
    return [...keys];
  }

  function expand(node: ParsedNode | null): Expanded {
    if (node === null) return { value: null, size: 1, depth: 0 };
    const fault = (message: string) => errorAt(source, node.range[0], message);
    if (isAlias(node)) {
      const target = anchors.get(node.source);
      if (target) return target;
      const trouble = anchors.has(node.source) ? 'is inside itself' : 'has no anchor before it';
      throw fault(`the alias *${node.source} ${trouble}.`);
    }
    if (node.anchor) anchors.set(node.anchor, undefined);
    let expanded: Expanded;
    if (isScalar(node)) {
      // Long text counts for its length, since each copy of it will be parsed as an expression.
      expanded = { value: node.value, size: 1 + (node.source.length >> 5), depth: 0 };
    } else {
      const items = isMap(node) ? node.items.map(({ value }) => expand(value)) : node.items.map(expand);
      const values = items.map(({ value }) => value);
      expanded = {
        value: isMap(node) ? Object.fromEntries(keysOf(node).map((key, k) => [key, values[k]])) : values,
        size: items.reduce((total, { size }) => total + size, 1),
        depth: 1 + items.reduce((deepest, { depth }) => Math.max(deepest, depth), 0),
      };
    }
    if (expanded.size > MAX_EXPANDED_VALUES) throw fault('the aliases here expand to more than a million values.');
    if (expanded.depth > MAX_NESTING) throw fault(TOO_DEEP);
    if (node.anchor) anchors.set(node.anchor, expanded);
    return expanded;
  }

  return expand(root).value;
}

/** The library collects every fault, which for a file full of them takes a gigabyte. This one throws the first. */
function strictComposer(source: Source): Composer {
  // The schema is fixed, or a `%YAML 1.1` line would turn the names `n` and `y` into booleans.
  const composer = new Composer({ schema: 'core', uniqueKeys: false, resolveKnownTags: false });
  let first: FileError | undefined;
  Reflect.set(composer, 'onError', (place: number | number[] | { offset: number }, code: ErrorCode, text: string) => {
    const offset = typeof place === 'number' ? place : Array.isArray(place) ? place[0] : place.offset;
    const needsQuotes = code === 'UNEXPECTED_TOKEN' || code === 'BLOCK_AS_IMPLICIT_KEY';
    // The library catches what is thrown inside a collection, and reports it here again.
    first ??= errorAt(source, offset, `${text.slice(0, 200)}.${needsQuotes ? QUOTING_ADVICE : ''}`);
    throw first;
  });
  return composer;
}

/** One YAML 1.2 document. */
export function parseYaml(source: Source): unknown {
  if (source.text.length > MAX_LENGTH) throw new FileError(`${source.path}: ${TOO_LONG}`);
  const [document, second] = strictComposer(source).compose(boundedTokens(source));
  if (!document) throw new FileError(`${source.path}: the file is empty.`);
  const [fault] = document.errors;
  if (fault) throw errorAt(source, fault.pos[0], `${fault.message}.`);
  if (second) throw errorAt(source, second.range[0], 'a second document starts here, but a file holds one model.');
  return toPlain(source, document.contents);
}

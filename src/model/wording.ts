import { LIMITS } from './limits.js';

const QUOTED_LENGTH = 60;

export function quote(text: string): string {
  return JSON.stringify(text.length > QUOTED_LENGTH ? `${text.slice(0, QUOTED_LENGTH)}…` : text);
}

export function formatCount(count: number): string {
  return count.toLocaleString('en-US');
}

export function formatShape(shape: readonly number[]): string {
  return `[${shape.join(', ')}]`;
}

/** Names any value in a few words, without looking inside it. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return `the text ${quote(value)}`;
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (value === null) return 'null';
  if (value === undefined) return 'nothing';
  if (Array.isArray(value)) return 'an array';
  if (ArrayBuffer.isView(value)) return 'a typed array';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}

/** A sentence that suggests the candidate nearest to a misspelt word, if one is near. */
export function didYouMean(word: string, candidates: Iterable<string>): string | undefined {
  if (word.length > LIMITS.nameLength) return undefined;
  let best: string | undefined;
  let bestDistance = Math.min(3, Math.floor(word.length / 3)) + 1;
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - word.length) >= bestDistance) continue;
    const distance = editDistance(word.toLowerCase(), candidate.toLowerCase(), bestDistance);
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best === undefined ? undefined : `Did you mean ${quote(best)}?`;
}

/** The fewest insertions, deletions, replacements and swaps of neighbours, or `cap` if that is less. */
function editDistance(a: string, b: string, cap: number): number {
  let same = 0;
  while (same < a.length && a[same] === b[same]) same++;
  const [left, right] = [a.slice(same), b.slice(same)];
  if (cap <= 1 || left === '' || right === '') return Math.min(cap, Math.max(left.length, right.length));
  const after = (i: number, j: number): number => 1 + editDistance(left.slice(i), right.slice(j), cap - 1);
  const swapped = left[0] === right[1] && left[1] === right[0];
  return Math.min(after(1, 0), after(0, 1), after(1, 1), swapped ? after(2, 2) : cap);
}

export function listNames(names: Iterable<string>, most = 12): string {
  const all = [...names];
  return all.slice(0, most).join(', ') + (all.length > most ? ', …' : '');
}

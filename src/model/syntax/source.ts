import { ModelError } from '../errors.js';

/** The text of one expression. */
export interface Source {
  /** What messages call it, such as `Constraint "risk"`. */
  readonly title: string;
  readonly text: string;
}

export interface Span {
  readonly start: number;
  readonly end: number;
}

/** A fault found by code that does not know the text. Whoever does know it adds the place. */
export class Misuse extends Error {}

const CONTEXT = 40;

/** An error that shows the expression, with carets under the place. */
export function errorAt(source: Source, span: Span, message: string): ModelError {
  const { title, text } = source;
  const end = Math.min(span.end, span.start + CONTEXT);
  const [from, to] = [Math.max(0, span.start - CONTEXT), end + CONTEXT];
  const lead = from > 0 ? '… ' : '';
  const excerpt = lead + text.slice(from, to).replace(/[\s\p{Cc}]/gu, ' ') + (to < text.length ? ' …' : '');
  const carets = ' '.repeat(lead.length + span.start - from) + '^'.repeat(Math.max(1, end - span.start));
  return new ModelError(`${title}: ${message}\n    ${excerpt}\n    ${carets}`);
}

import type { LanguageFunction } from './functions/signature.js';
import { Misuse } from './syntax/source.js';
import type { Expression, ExpressionOf } from './syntax/tree.js';

/** NumPy's keywords, where CVXPY's differ. */
const KEYWORDS = new Map([['ord', 'p'], ['n', 'k'], ['newshape', 'shape']]);

/** A call's arguments in the function's own order. One that is left out, or is `None`, is undefined. */
export function orderArguments(fn: LanguageFunction, { name, args }: ExpressionOf<'call'>): (Expression | undefined)[] {
  const { required, optional = [], variadic } = fn;
  const names = [...required, ...optional];
  const ordered: (Expression | undefined)[] = [];
  const fits = args.every(({ keyword, value }, k) => {
    const place = keyword === undefined ? k
      : names.findIndex((own) => own === keyword || own === KEYWORDS.get(keyword));
    if (place < 0 || place in ordered || (place >= names.length && !variadic)) return false;
    ordered[place] = value.kind === 'name' && value.name === 'None' ? undefined : value;
    return ordered[place] !== undefined || optional.includes(names[place]);
  });
  if (fits && required.every((_, k) => ordered[k])) return Array.from(ordered);
  const call = (list: readonly string[]): string => `${name}(${list.join(', ')})`;
  const full = optional.length > 0 ? ` or ${call(names)}` : '';
  throw new Misuse(`${name} is called as ${call(variadic ? [...required, '…'] : required)}${full}.`);
}

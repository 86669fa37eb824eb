import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Wide } from '../../src/compile/wide.js';
import { abs, add, exact, exceeds, multiply, subtract } from '../support/exact/rational.js';

const number = fc.double({ min: 1e-6, max: 1e6, noNaN: true });
const valueOf = ({ high, low }: Wide) => add(exact(high), exact(low));

it('sums of products, and quotients, keep thirty digits', () => {
  fc.assert(fc.property(number, number, number, number, (a, b, c, d) => {
    const sum = new Wide().addProduct(a, 0, b, 0).addProduct(-c, 0, d, 0);
    const truth = subtract(multiply(exact(a), exact(b)), multiply(exact(c), exact(d)));
    const room = exact(1e-30 * (a * b + c * d));
    expect(exceeds(abs(subtract(valueOf(sum), truth)), room)).toBe(false);
    expect(exceeds(abs(subtract(multiply(valueOf(sum.divide(c, 0)), exact(c)), truth)), room)).toBe(false);
  }), { seed: 1, numRuns: 300 });
});

it('an infinity stays one', () => {
  expect(new Wide().set(1).add(-Infinity)).toMatchObject({ high: -Infinity, low: 0 });
});

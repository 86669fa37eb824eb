import { deflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { inflate } from '../../src/compile/inflate.js';

it('gives back what zlib deflated, in one block or in many', () => {
  const words = fc.array(fc.stringMatching(/^[a-h]{1,9}$/), { minLength: 1, maxLength: 40 });
  const pick = fc.tuple(fc.nat(), fc.constantFrom(1, 1, 2, 90));
  const picks = fc.array(pick, { minLength: 1, maxLength: 3000, size: 'max' });
  fc.assert(fc.property(words, picks, fc.integer({ min: 2, max: 9 }), (list, chosen, memLevel) => {
    const text = Buffer.from(chosen.map(([k, times]) => list[k % list.length].repeat(times)).join(''));
    expect(Buffer.compare(inflate(deflateRawSync(text, { memLevel }).toString('latin1')), text)).toBe(0);
  }), { seed: 1, numRuns: 30 });
});

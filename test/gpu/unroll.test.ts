import { describe, expect, it } from 'vitest';
import { flatten, unroll } from '../../src/gpu/unroll.js';

const KNOWN = {
  constants: { N: 3, ON: 1, OFF: 0 },
  tables: {
    entry: (i: number, j: number) => (i === j ? `a${i}` : undefined),
    half: (i: number) => `${i >> 1}`,
    is_odd: (i: number) => `${i % 2 === 1}`,
  },
};
const linesOf = (source: string) => unroll(source, KNOWN).split('\n').map((line) => line.trim()).filter(Boolean);

describe('unroll', () => {
  it('writes out nested loops, whose bounds may use the outer counter', () => {
    expect(linesOf(`
      for (var j = 1; j < N; j++) {
        for (var k = 0; k < j; k++) {
          x[j] = y.k + z[k];
        }
      }`)).toEqual(['x[1] = y.k + z[0];', 'x[2] = y.k + z[0];', 'x[2] = y.k + z[1];']);
  });

  it('gives each pass that declares a name its own block', () => {
    expect(linesOf(`
      for (var j = 0; j < N - 1; j++) {
        let t = x[j];
      }`)).toEqual(['{', 'let t = x[0];', '}', '{', 'let t = x[1];', '}']);
  });

  it('settles conditions on constants, and keeps those on data', () => {
    expect(linesOf(`
      if (OFF || N < 2 * 1 + 1) {
        never();
      }
      if (!OFF && ON) {
        always();
      }
      if (data) {
        perhaps();
      }`)).toEqual(['always();', 'if (data) {', 'perhaps();', '}']);
  });

  it('drops a sum of a structural zero, and reads it as zero elsewhere', () => {
    expect(linesOf(`
      for (var j = 0; j < 2; j++) {
        sum += x[j] * entry(1, j);
        last = entry(1, j);
      }`)).toEqual(['last = 0.0;', 'sum += x[1] * a1;', 'last = a1;']);
  });

  it('looks tables up in conditions, and within each other', () => {
    expect(linesOf(`
      for (var j = 0; j < N + 1; j++) {
        if (is_odd(j) && half(j) < j) {
          x[j] = entry(half(j), 1);
        }
      }`)).toEqual(['x[1] = 0.0;', 'x[3] = a1;']);
  });

  it('refuses what it cannot settle', () => {
    expect(() => linesOf('for (var j = 0; j < count; j++) {\n}')).toThrow('not constant');
    expect(() => linesOf('x = entry(row, 0);')).toThrow('not constant');
    expect(() => linesOf('for (var j = 0; j < N; j++) {')).toThrow('never closed');
  });
});

describe('flatten', () => {
  const types = new Map([['basis', 'f32'], ['steps', 'u32']]);

  it('declares each entry once, with its type', () => {
    expect(flatten('s.basis[1][N] += s.basis[1][2 + 1]; s.steps++;', 's', types, { N: 3 })).toBe(
      'var<private> s_basis_1_3: f32;\nvar<private> s_steps: u32;\ns_basis_1_3 += s_basis_1_3; s_steps++;');
  });

  it('refuses an index that is not constant', () => {
    expect(() => flatten('s.basis[row][0]', 's', types, {})).toThrow('not constant');
  });
});

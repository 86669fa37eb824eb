import { describe, expect, it } from 'vitest';
import { describeNearMisses } from '../../src/io/table/names.js';
import { parametersOf, read, readAll } from './reading.js';

const parameters = parametersOf({ mu: [3], Sigma: [3, 3], B: [2, 3], limit: [] });
const MU = 'oak,elm,fir\n1,2,3\n4,5,6\n';
const SIGMA = [11, 12, 13, 12, 22, 23, 13, 23, 33];
const beside = (key: string, content: string, mu = MU) => readAll({ 'mu=m.csv': mu, [key]: content }, { parameters });

describe('a matrix in another order than the first file', () => {
  it.each([
    ['both sides', 'csv', ',fir,oak,elm\nfir,33,13,23\noak,13,11,12\nelm,23,12,22\n'],
    ['two orders', 'csv', 'tree,fir,oak,elm\nelm,23,12,22\nfir,33,13,23\noak,13,11,12\n'],
    ['above only', 'csv', 'fir,oak,elm\n33,13,23\n13,11,12\n23,12,22\n'],
    ['beside only', 'csv', 'FIR,33,13,23\nOAK,13,11,12\nELM,23,12,22\n'],
    ["R's short header", 'txt', '"fir" "oak" "elm"\n"fir" 33 13 23\n"oak" 13 11 12\n"elm" 23 12 22\n'],
    ["NumPy's header", 'txt', '# fir oak elm\n33 13 23\n13 11 12\n23 12 22\n'],
    ['the lower triangle', 'csv', ',fir,oak,elm\nfir,33,,\noak,13,11,\nelm,23,12,22\n'],
    ['the upper triangle', 'csv', ',fir,oak,elm\nfir,33,13,23\noak,NA,11,12\nelm,NA,NA,22\n'],
    ['a triangle with its columns reversed', 'csv', 'elm,oak,fir,\n,,33,fir\n,11,13,oak\n22,12,23,elm\n'],
    ['units and remarks', 'csv', ',fir,oak,elm,remark\n,m,km,cm,\nfir,33,13,23,ok\noak,13,11,12,ok\nelm,23,12,22,ok\n'],
    ['numbered rows', 'csv', '"","fir","oak","elm"\n"1",33,13,23\n"2",13,11,12\n"3",23,12,22\n'],
    ['a ragged triangle', 'txt', 'fir 33\noak 13 11\nelm 23 12 22\n'],
    ['nested objects', 'json', '{"fir":{"fir":33,"oak":13,"elm":23},"oak":{"fir":13,"oak":11,"elm":12},'
      + '"elm":{"fir":23,"oak":12,"elm":22}}'],
    ['split', 'json', '{"columns":["fir","oak","elm"],"index":["fir","oak","elm"],'
      + '"data":[[33,13,23],[13,11,12],[23,12,22]]}'],
  ])('is aligned: %s', async (_, ending, content) => {
    const { shared, values, notes } = await beside(`Sigma=s.${ending}`, content);
    expect([shared.Sigma, values.mu]).toEqual([SIGMA, [1, 2, 3, 4, 5, 6]]);
    expect(notes.at(-1)).toContain('Sigma is put in the order of the labels of mu in m.csv');
  });

  it('moves only the axis that has those labels', async () => {
    expect((await beside('B=b.csv', ',fir,oak,elm\nup,3,1,2\ndown,6,4,5\n')).shared.B).toEqual([1, 2, 3, 4, 5, 6]);
    const { shared, notes } = await beside('Sigma=s.csv', 'fir,oak,elm\n3,1,2\n6,4,5\n9,7,8\n');
    expect(shared.Sigma).toEqual([1, 2, 3, 4, 5, 6, 7, 8, 9]);
    expect(notes[0]).toContain('only the columns of Sigma');
  });

  it('may have numbers for labels', async () => {
    const matrix = ',2030,2010,2020\n2030,33,13,23\n2010,13,11,12\n2020,23,12,22\n';
    const files = { 'd.csv': 'mu_2010,mu_2020,mu_2030\n1,2,3\n', 'Sigma=s.csv': matrix };
    expect((await readAll(files, { parameters })).shared.Sigma).toEqual(SIGMA);
  });
});

it.each([
  ['d.csv', 'mu_fir,mu_oak,mu_note,mu_elm\n3,1,x,2\n'],
  ['d.csv', 'mu[fir],mu[oak],mu[elm]\n3,1,2\n'],
  ['d.csv', 'mu,mu,mu\nfir,oak,elm\n3,1,2\n'],
  ['d.jsonl', '{"mu": {"fir": 3, "oak": 1, "elm": 2}}'],
  ['d.json', '{"mu": {"fir": 3, "oak": 1, "elm": 2}}'],
  ['d.json', '{"mu.fir": [3], "mu.oak": [1], "mu.elm": [2]}'],
  ['mu=d.csv', 'tree,0\nfir,3\noak,1\nelm,2\n'],
  ['mu=d.csv', 'id,mu_fir,mu_oak,mu_elm\n17,3,1,2\n'],
])('aligns the named entries of %s: %j', async (key, content) => {
  const { shared, values } = await readAll(
    { 'B=b.csv': 'oak,elm,fir\n0.5,0,0\n0,0,0\n', [key]: content },
    { parameters },
  );
  expect(shared.mu ?? values.mu).toEqual([1, 2, 3]);
});

it('aligns the parameters of one table', async () => {
  const text = 'mu_a,mu_b,Sigma[b,b],Sigma[b,a],Sigma[a,b],Sigma[a,a]\n1,2,22,21,12,11\n';
  expect((await read('d.csv', text)).values).toEqual({ mu: [1, 2], Sigma: [11, 12, 21, 22] });
});

it('refuses labels that only partly agree, and speaks of those that do not at all', async () => {
  await expect(beside('B=b.csv', 'oak,ash,fir\n1,2,3\n4,5,6\n')).rejects.toThrow(
    /^b.csv: .* of mu in m.csv. Only here: "ash". Only there: "elm"/,
  );
  await expect(beside('B=b.csv', 'oak,oak,fir\n1,2,3\n4,5,6\n')).rejects.toThrow('Twice here: "oak"');
  expect((await beside('B=b.csv', 'x,y,z\n1,2,3\n4,5,6\n')).notes).toEqual([expect.stringContaining('none in common')]);
  expect((await beside('B=b.csv', ',0,1,2\n0,1,2,3\n1,4,5,6\n', 'V1,V2,V3\n1,2,3\n')).notes).toEqual([]);
});

it('passes columns through that only look like the entries of a parameter that is given', async () => {
  const files = { 'd.csv': 'limit,mu_low,mu_high\n1,2,3\n', 's.json': '{"mu": [7, 8]}' };
  expect(await readAll(files)).toMatchObject({ shared: { mu: [7, 8] }, text: { mu_low: ['2'], mu_high: ['3'] } });
  expect((await read('d.csv', 'limit,mu_x,mu2\n1,2,3\n')).values).toEqual({ limit: [1] });
  expect((await read('d.csv', 'mu_0,mu_1,mu_sd\n1,2,3\n')).text).toEqual({ mu_sd: ['3'] });
});

it('names the columns that nearly match', async () => {
  expect(describeNearMisses(parameters, ['id', 'limt', 'exp_mu', 'sigmas'])).toMatch(/: "limt", "exp_mu", "sigmas".$/);
  await expect(read('d.csv', 'mu_a,mu_b,mu_c\n1,2,3\n')).rejects.toThrow('3 columns nearly match: "mu_a", "mu_b"');
});

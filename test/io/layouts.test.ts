import { describe, expect, it } from 'vitest';
import { parseMps } from '../../src/io/parse/mps.js';
import { read } from './reading.js';

const VALUES = { mu: [1.5, -2, 0, 4], limit: [7, 1008.25] };

describe('a table as programs write it', () => {
  it.each([
    ['counted from 1', 'csv', 'mu2,mu1,limit\n-2,1.5,7\n4,0,1008.25\n'],
    ['indices from 1', 'csv', 'mu[1],mu[2],limit\n1.5,-2,7\n0,4,1008.25\n'],
    ['mangled by R', 'csv', 'mu.1.,mu.0.,limit\n-2,1.5,7\n4,0,1008.25\n'],
    ['row names', 'tsv', 'mu_0\tmu_1\tlimit\nx\t1.5\t-2\t7\ny\t0\t4\t1008.25\n'],
    ['row numbers', 'csv', 'mu_0,mu_1,limit\n1,1.5,-2,7\n2,0,4,1008.25\n'],
    ['row names and an empty column', 'txt', '"mu_0" "mu_1" "limit" "a b"\n"9" 1.5 -2 7 ""\n"4" 0 4 1008.25 ""\n'],
    ['a delimiter after each row', 'csv', 'mu_0,mu_1,limit\n1.5,-2,7,\n0,4,1008.25,\n'],
    ['lists', 'csv', 'mu,limit\n"[np.float64(1.5), np.float64(-2.0)]",[7]\n"(0, 4)",1008.25\n'],
    ['arrays', 'csv', 'mu,limit\n"[ 1.5\n -2. ]",7\n"array([0., 4.], dtype=float32)",1008.25\n'],
    ['two header rows', 'csv', 'field,mu,mu,limit\nk,0,1,\nday,,,\nMon,1.5,-2,7\nTue,0,4,1008.25\n'],
    ['a merged header', 'csv', 'mu,,limit\na,b,\n1.5,-2,7\n0,4,1008.25\n'],
    ['spaces', 'txt', '# by a limit test\n#  mu_0  mu_1 limit\n  1.5  -2    7\n# half\n    0   4 1008.25 \n'],
    ['accounting', 'csv', 'mu_0,mu_1,limit\n $ 1.50 , $ (2.00),7\n $ -   ,4 €," $1,008.25 "\n'],
    ['columns', 'json', '{"mu_0":{"5":1.5,"2":0},"mu_1":{"5":-2,"2":4},"limit":{"5":7,"2":1008.25}}'],
    ['columns of lists', 'json', '{"mu":{"0":[1.5,-2],"1":[0,4]},"limit":{"0":7,"1":1008.25}}'],
    ['index', 'json', '{"5":{"mu":[1.5,-2],"limit":7},"2":{"mu":[0,4],"limit":1008.25}}'],
    ['split', 'json', '{"columns":[["mu",0],["mu",1],["limit",""]],"data":[[1.5,-2,7],[0,4,1008.25]]}'],
    ['table', 'json', '{"schema":{"fields":[]},"data":[{"mu":[1.5,-2],"limit":7},{"mu":[0,4],"limit":1008.25}]}'],
    ['lines', 'json', '{"mu":[1.5,-2],"limit":7}\n{"mu":[0,4],"limit":1008.25}'],
    ['an array a column', 'json', '{"mu_1":[-2,4],"mu_0":[1.5,0],"limit":[7,1008.25]}'],
  ])('%s', async (_, ending, content) => {
    expect(await read(`d.${ending}`, content)).toMatchObject({ values: VALUES, faults: [] });
  });

  it.each([
    'Sigma_0_0,Sigma_1_0,Sigma_1_1\n1,2,4\n',
    'Sigma11,Sigma12,Sigma21,Sigma22\n1,2,2,4\n',
    'Sigma\n"[[1 2]\n [2 4]]"\n',
    'Sigma\n"[1, 2, 2, 4]"\n',
    'Sigma,Sigma,Sigma,Sigma\na,a,b,b\na,b,a,b\n1,2,2,4\n',
  ])('holds a matrix: %j', async (content) => {
    expect((await read('d.csv', content)).values).toEqual({ Sigma: [1, 2, 2, 4] });
  });

  it('loses only the instance whose list is wrong', async () => {
    const { values, faults } = await read('d.csv', 'mu\n[1 2]\n[1 ... 3]\n[5 6\n');
    expect(values.mu).toEqual([1, 2, NaN, NaN, NaN, NaN]);
    expect(faults[0]).toBe('d.csv:3:1: mu should be an array of 2, but has 3.');
  });

  it('takes no instance for a second header row', async () => {
    await expect(read('d.csv', 'mu,mu\n0.5,0.25\n1,2\n')).rejects.toThrow('gives the same value');
  });
});

describe('what could be read in two ways', () => {
  it('is a header that is one cell short', async () => {
    const [blank, filled] = ['limit,tag\n5,6,\n8,9,\n', 'limit\tid\n5\t6\t7\n8\t9\t7\n'];
    expect(await read('d.csv', blank)).toMatchObject({ values: { limit: [5, 8] }, notes: [/--row-names/] });
    expect((await read('d.csv', blank, { rowNames: false })).notes).toEqual([]);
    expect((await read('d.csv', 'limit,tag\n1,6,\n2,9,\n3,4,\n')).values.limit).toEqual([6, 9, 4]);
    await expect(read('d.tsv', filled)).rejects.toThrow('add --row-names');
    for (const text of [blank, filled])
      expect((await read('d.csv', text, { rowNames: true })).values.limit).toEqual([6, 9]);
  });

  it('is a first row that may be a header', async () => {
    const limits = async (text: string, header?: boolean) => {
      const { values, notes } = await read('l.csv', text, { only: 'limit', header });
      return [values.limit, notes.join().match(/--[\w-]+/)?.[0]];
    };
    expect(await limits('0\n0.5\n2\n')).toEqual([[0, 0.5, 2], '--header']);
    expect(await limits('0\n0.5\n2\n', true)).toEqual([[0.5, 2], undefined]);
    expect(await limits('0\n0.5\n2\n', false)).toEqual([[0, 0.5, 2], undefined]);
    expect(await limits('shop,0\nS1,0.5\nS2,2\n')).toEqual([[0.5, 2], '--no-header']);
    expect(await limits('S0,0\nS1,0.5\nS2,2\n')).toEqual([[0, 0.5, 2], '--header']);
  });
});

describe('a comment in an MPS file', () => {
  const text = 'NAME\nROWS\n N c\n L $r\nCOLUMNS\n x c 2 $r 1\n y c 3 $why not\nRHS\n b $r 3\nENDATA\n';

  it('may start with a $ that starts no name', () => {
    expect(parseMps({ path: 'p.mps', text })).toEqual(parseMps({ path: 'p.mps', text: text.replace(' $why not', '') }));
    expect(JSON.stringify(parseMps({ path: 'p.mps', text }).constraints)).toContain('x');
  });

  it('does not set the sense, and says so', () => {
    const notes: string[] = [];
    const parse = (source: string) => parseMps({ path: 'p.mps', text: source }, (note) => notes.push(note));
    expect(parse(`*SENSE:Maximize\n${text}`)).toHaveProperty('minimize');
    expect(parse(`*SENSE:Maximize\n${text.replace('ROWS', 'OBJSENSE MAX\nROWS')}`)).toHaveProperty('maximize');
    expect(notes).toEqual([expect.stringMatching(/^p.mps:1: .*OBJSENSE MAX/)]);
  });
});

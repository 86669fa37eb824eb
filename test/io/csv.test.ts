import fc from 'fast-check';
import Papa from 'papaparse';
import { describe, expect, it } from 'vitest';
import { FileError } from '../../src/io/parse/source.js';
import { parametersOf, read } from './reading.js';

const CLEAN = 'id,mu[0],mu[1],limit\nZoë €,1.5,-2,0.25\nb,1234.5,0.001,3\n';
const VALUES = { mu: [1.5, -2, 1234.5, 0.001], limit: [0.25, 3] };
const wide = (text: string) => Buffer.from(text, 'utf16le');
const western = (text: string) => Buffer.from(text.replace('€', '\x80'), 'latin1');

describe('a table as people save it', () => {
  it.each<[string, string | Uint8Array]>([
    ['clean', CLEAN],
    ['a byte-order mark', `\ufeff${CLEAN}`],
    ['UTF-16', wide(`\ufeff${CLEAN}`)],
    ['big-endian UTF-16', wide(`\ufeff${CLEAN}`).swap16()],
    ['UTF-16 with no mark', wide(CLEAN)],
    ['a Windows code page', western(CLEAN)],
    ['CRLF', CLEAN.replaceAll('\n', '\r\n')],
    ['CR', CLEAN.replaceAll('\n', '\r')],
    ['no last line end', CLEAN.trimEnd()],
    ['tabs', CLEAN.replaceAll(',', '\t')],
    ['semicolons', CLEAN.replaceAll(',', ';')],
    ['decimal commas', `sep=;\n${CLEAN.replaceAll(',', ';').replaceAll('.', ',')}`],
    ['quoted decimal commas', CLEAN.replace(/(\d+)\.(\d+)/g, '"$1,$2"')],
    ['spaces after commas', CLEAN.replaceAll(',', ', ')],
    ['a title', `"Risk" limit, 2024\nlimit\n\n${CLEAN}`],
    ['blank rows', CLEAN.replaceAll('\n', '\n\n,,,\n')],
    ['a trailing delimiter', CLEAN.replaceAll('\n', ',\n')],
    ['a repeated header', CLEAN.replace('\nb', `\n\ufeff${CLEAN.split('\n')[0]}\nb`)],
    ["NumPy's header", `# ${CLEAN}`],
    ['other spellings', CLEAN.replace('mu[0],mu[1],limit', 'MU_0,Mu (1), LIMIT ')],
    ['another order', 'limit,mu.1,id,mu.0\n0.25,-2,Zoë €,1.5\n3,0.001,b,1234.5\n'],
    ["a spreadsheet's formats", 'id,mu_0,mu_1,limit\nZoë €,$1.50,(2),25%\nb,"1,234.5",1E-03,+３\n'],
  ])('%s', async (_, content) => {
    for (const piece of [1, 7, Infinity]) {
      const { values, text, faults } = await read('d.csv', content, { piece });
      expect({ values, text, faults }).toEqual({ values: VALUES, text: { id: ['Zoë €', 'b'] }, faults: [] });
    }
  });

  it("reads a matrix's columns, quoted or not", async () => {
    const { values } = await read('d.csv', 'Sigma[1,0],"Sigma[0, 1]",Sigma[1][1],sigma_0_0\n3,2,4,1\n');
    expect(values).toEqual({ Sigma: [1, 2, 3, 4] });
  });

  it('tells parameters apart by case, and prefers a whole name', async () => {
    const parameters = parametersOf({ a: [], A: [1], A_0: [] });
    expect((await read('d.csv', 'A[0],a,A_0\n1,2,3\n', { parameters })).values).toEqual({ A: [1], a: [2], A_0: [3] });
  });

  it('passes unnamed and repeated columns through', async () => {
    const { text } = await read('d.csv', ',limit,tag,tag\n007,1,x,y\n');
    expect(text).toEqual({ 'column 1': ['007'], tag: ['x'], 'tag 2': ['y'] });
  });

  it('says which code page it assumed, and takes another', async () => {
    const bytes = Buffer.from('limit,id\n1,\xc0\xed\xff\n', 'latin1');
    expect((await read('d.csv', bytes)).notes).toEqual([expect.stringMatching(/^d.csv:2: .*1252.*--encoding/)]);
    expect(await read('d.csv', bytes, { encoding: 'windows-1251' })).toMatchObject({
      text: { id: ['Аня'] },
      notes: [],
    });
  });

  it('gives back any text and numbers, however the bytes are cut', async () => {
    const text = fc.string({ unit: fc.constantFrom('a', 'é', '😀', ',', ';', '"', '\n', ' ', '#'), maxLength: 8 });
    const rows = fc.array(
      fc.tuple(
        text,
        fc.double({ noNaN: true }).map((value) => value + 0),
      ),
      { minLength: 1 },
    );
    await fc.assert(
      fc.asyncProperty(rows, fc.integer({ min: 1, max: 90 }), async (some, piece) => {
        // Enough rows to go past those that are read ahead.
        const data = Array.from({ length: 120 }, (_, k) => some[k % some.length]);
        const found = await read('d.csv', Papa.unparse({ fields: ['id', 'limit'], data }), { piece });
        expect(found.text.id).toEqual(data.map(([id]) => id));
        expect(found.values.limit).toEqual(data.map(([, limit]) => limit));
      }),
      { seed: 1, numRuns: 60 },
    );
  });
});

describe('a bad cell', () => {
  it('costs its own instance, and is named', async () => {
    const rows = ['"a\nb",1,2', 'c,0x10,2', 'd,,2', 'e,NaN,-Infinity', 'f,1', 'g,1,2,5', 'h,inf,2'];
    const { values, faults } = await read('d.csv', `id,mu[0],mu[1]\n${rows.join('\n')}`);
    expect(values.mu).toEqual([1, 2, NaN, 2, NaN, 2, NaN, -Infinity, NaN, NaN, NaN, NaN, Infinity, 2]);
    expect(faults).toEqual([
      'd.csv:4:2: mu[0]: "0x10" is not a number.',
      'd.csv:5:2: mu[0]: the cell is empty.',
      'd.csv:6:2: mu[0]: "NaN" is not a number.',
      'd.csv:7:3: this row has 2 cells, but the header has 3.',
      'd.csv:8:4: this row has 4 cells, but the header has 3.',
    ]);
  });

  it('keeps its place in a table of one column', async () => {
    expect((await read('d.csv', 'limit\n0,5\n""\n2\n')).values.limit).toEqual([0.5, NaN, 2]);
  });

  it('is one with the other decimal mark', async () => {
    const { values, faults } = await read('d.csv', 'id;limit\na;0,5\nb;1,5\nc;2.5\n');
    expect(values.limit).toEqual([0.5, 1.5, NaN]);
    expect(faults[0]).toContain('decimal mark');
  });
});

describe('what cannot be known', () => {
  it.each<[string | Uint8Array, string | RegExp]>([
    ['id;limit\na;1.234\n', /d.csv:2:2: limit: "1.234" is ambiguous.*1.234 with --decimal point.*1234 with/],
    ['id,limit\na,"1,234"\nb,0.5\n', 'd.csv:2:2: limit: "1,234" is ambiguous'],
    ['mu_0,mu_2\n1,2\n', /d.csv:1:2: "mu_2" is no entry of mu.*from mu\[0\] to mu\[1\]/],
    ['mu[0],limit\n1,2\n', 'd.csv:1:1: mu has the shape [2], but there is no column for mu[1]'],
    ['limit,Limit\n1,2\n', 'd.csv:1:2: "Limit" gives the same value as "limit"'],
    ['mu\n1\n', 'a column for each entry'],
    ['1,2\n3,4\n', /no column is named for a parameter.*mu\[0\] to mu\[1\].*NAME=d.csv/s],
    ['mu[0],mu[1]\n1,5,2,5\n3,5,4,5\n', 'd.csv:2:3: this row has 4 cells'],
    ['limit,id\n1,a\n2,"b\n3,c\n', 'd.csv:3: a cell in this row opens a quote'],
    ['limit,id\n1,"a\n2,"b"\n3,c\n', 'd.csv:2: a cell in this row opens a quote'],
    [Buffer.concat([Buffer.from('limit,id\n1,éé\n2,'), Buffer.from([0xe9, 10])]), 'd.csv:3: this is not valid UTF-8'],
    ['PK\x03\x04', 'a workbook'],
    ['\n \n', 'the file is empty'],
  ])('is refused: %j', async (content, message) => {
    await expect(read('d.csv', content)).rejects.toThrow(message);
  });

  it('is settled by the user, or by the other cells', async () => {
    expect((await read('d.csv', 'id;limit\na;1.234\n', { decimal: ',' })).values.limit).toEqual([1234]);
    expect((await read('d.csv', 'id;limit\na;1.234\nb;0.5\n')).values.limit).toEqual([1.234, 0.5]);
    expect((await read('d.csv', 'id;limit\na;1.234\nb;2.000,5\n')).values.limit).toEqual([1234, 2000.5]);
  });
});

describe('a plain matrix', () => {
  it.each([
    '1,2.5\n3,4\n',
    '\ufeff1;2,5\r\n\r\n3;4\r\n',
    '# saved by NumPy\n1.0e+00  2.5e+00\n 3.0e+00 4.0e+00\n',
    'Covariance, weekly\n,a,b\na,1,2.5\nb,3,4\n',
    ',0,1\n0,1,2.5\n1,3,4\n',
    '0,1\n1,2.5\n3,4\n',
  ])('is shared when it has the shape: %j', async (content) => {
    expect((await read('s.csv', content, { only: 'Sigma' })).shared).toEqual({ Sigma: [1, 2.5, 3, 4] });
  });

  it('is a vector either way up, and otherwise one instance a row', async () => {
    expect((await read('m.csv', '1\n2\n', { only: 'mu' })).shared).toEqual({ mu: [1, 2] });
    expect((await read('m.csv', '1,2\n', { only: 'mu' })).shared).toEqual({ mu: [1, 2] });
    expect((await read('m.csv', '1,2\n3,x\n5,6\n', { only: 'mu' })).values).toEqual({ mu: [1, 2, 3, NaN, 5, 6] });
    expect((await read('m.csv', 'nan\n2\n', { only: 'limit' })).values).toEqual({ limit: [NaN, 2] });
  });

  it.each([
    ['Sigma', '1,2,3\n4,5,6\n', 'there are 2 rows of 3 numbers, but Sigma has the shape [2, 2]'],
    ['Sigma', '1,2\n3,x\n', 'm.csv:2:2: "x" is not a number'],
    ['mu', '0,1\n3,4\n5,6\n', 'could be a header or an instance'],
    ['limit', '0,5\n', 'limit has the shape []'],
  ])('for %s refuses %j', async (only, content, message) => {
    await expect(read('m.csv', content, { only })).rejects.toThrow(message);
  });
});

it('gives data or a clear error for any text', async () => {
  const unit = fc.constantFrom(
    ...'mu[0] mu[1] limit "limit": , ; " { } [ ] : # 1 0.5 1.234 x'.split(' '),
    '\n',
    ' ',
    '\t',
  );
  const kinds = [['d.csv'], ['d.json'], ['d.jsonl'], ['d.csv', 'mu'], ['d.json', 'mu']];
  await fc.assert(
    fc.asyncProperty(fc.string({ unit, maxLength: 25 }), fc.constantFrom(...kinds), async (text, [name, only]) => {
      await read(name, text, { only }).catch((error: unknown) => expect(error).toBeInstanceOf(FileError));
    }),
    { seed: 2, numRuns: 3000 },
  );
});

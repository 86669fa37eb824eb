import { createSolver } from 'insphere';
import { expect, it } from 'vitest';
import { parseMps } from '../../src/io/parse/mps.js';

const parse = (text: string) => parseMps({ path: 'p.qps', text });

// x² + xy + y² − 4x − 5y + 10 is least at (1, 2). Under x + y ≤ 2 it is least at (0.5, 1.5), where it is 3.75.
const FREE = `NAME bowl
* a comment
ROWS
 N cost
 L sum
COLUMNS
 x cost -4 sum 1
 y cost -.5D+1 sum 1.
RHS
 RHS cost -10 sum 2
QUADOBJ
 x x 2
 x y 1
 y y 2
ENDATA
`;
const FIXED = `NAME          bowl
ROWS
 N  the cost
 L  the sum
COLUMNS
    x 1       the cost          -4.0   the sum            1.0
    x-1       the cost          -5.0   the sum            1.0
RHS
              the cost         -10.0   the sum            2.0
QUADOBJ
    x 1       x 1                2.0
    x-1       x 1                1.0
    x-1       x-1                2.0
ENDATA
`;

it.each([
  ['free', FREE],
  ['free, with no indentation', FREE.replace(/^ /gm, '')],
  ['fixed, with spaces in names', FIXED],
  ['with both triangles', FREE.replace('QUADOBJ', 'QMATRIX\n y x 1')],
])('solves a file that is %s', async (_, text) => {
  const solver = await createSolver(parse(text), { backend: 'cpu' });
  const { objective, variables } = (await solver.solve({}, { tolerance: 1e-8 })).instance(0);
  solver.dispose();
  expect(objective).toBeCloseTo(3.75, 7);
  expect(Object.values(variables)).toEqual([expect.closeTo(0.5, 6), expect.closeTo(1.5, 6)]);
});

it('reads every kind of range and bound, the sense, and quadratic rows', () => {
  const columns = ['a', 'b', 'c', 'd', 'e', '1)+(f'].map((name) => ` ${name} gain 1`).join('\n');
  expect(parse(`OBJSENSE\n MAX\nROWS\n N gain\n N spare\n L l\n G g\n E up\n E down\n E e\n L q
COLUMNS\n${columns}\n a l 1 g 1\n a up 1 down 1\n b e 2 spare 7
RHS\n r l 5 g 5\n r up 5 down 5\n r q 9\nRANGES\n r l -2 g -2\n r up 2 down -2
BOUNDS\n FR s a\n MI s b\n UP s b -1\n FX s c 3\n LO s d -1e30\n UP s e 1e31
QCMATRIX q\n a a 3\nENDATA\n`)).toEqual({
    variables: { a: {}, b: { upper: -1 }, c: { lower: 3, upper: 3 }, d: {}, e: { lower: 0 }, _1___f: { lower: 0 } },
    maximize: '1 * a + 1 * b + 1 * c + 1 * d + 1 * e + 1 * _1___f',
    constraints: {
      'l.lower': '1 * a >= 3', 'l.upper': '1 * a <= 5',
      'g.lower': '1 * a >= 5', 'g.upper': '1 * a <= 7',
      'up.lower': '1 * a >= 5', 'up.upper': '1 * a <= 7',
      'down.lower': '1 * a >= 3', 'down.upper': '1 * a <= 5',
      e: '2 * b == 0',
      q: '3 * a^2 <= 9',
    },
  });
});

it.each([
  ['COLUMNS', "COLUMNS\n M1 'MARKER' 'INTORG'", /p.qps:7:14: the MARKER INTORG asks for integer variables/],
  ['QUADOBJ', 'BOUNDS\n BV s x\nQUADOBJ', 'the bound BV makes a variable binary'],
  ['QUADOBJ', 'SOS\nQUADOBJ', 'SOS states discrete choices'],
  ['QUADOBJ', 'BOUNDS\n UP s x -1\nQUADOBJ', 'negative upper bound and no lower one'],
  ['QUADOBJ', 'QUADOBJ\n y x 1', 'both triangles is called QMATRIX'],
  ['QUADOBJ', 'QMATRIX', 'no mirror image'],
  ['QUADOBJ', ' other sum 3\nQUADOBJ', 'RHS has a second set'],
  ['QUADOBJ', 'CONES', '"CONES" is not a section'],
  ['-4 sum', '-4 total', 'p.qps:7:12: there is no row "total"'],
  ['-4', '-4,5', '"-4,5" is not a finite number'],
  ['ENDATA', '', 'may be cut short'],
])('refuses %j changed to %j', (from, to, message) => {
  expect(() => parse(FREE.replace(from, to))).toThrow(message);
});

import type { Model } from '../../model/model.js';
import { quote } from '../../model/wording.js';
import { modelOf, type MpsColumn, type MpsProblem, type MpsRow } from './mps-problem.js';
import { plainNumber } from '../table/numbers.js';
import { errorAt, FileError, type Source } from './source.js';
import { countLineEnds } from './text.js';

interface Field {
  readonly text: string;
  readonly offset: number;
}

/** Where the fields of the fixed format lie. */
const FIXED_FIELDS = [
  [1, 3],
  [4, 12],
  [14, 22],
  [24, 36],
  [39, 47],
  [49, 61],
] as const;
const CONTINUOUS_ONLY = 'insphere solves problems in continuous variables only';
const DISCRETE_BOUNDS: Readonly<Record<string, string | undefined>> = {
  BV: 'binary',
  LI: 'integer',
  UI: 'integer',
  SC: 'semi-continuous',
  SI: 'semi-integer',
};
const DISCRETE_SECTIONS = ['SOS', 'SETS', 'INDICATORS'];
const SECTIONS = [
  'NAME',
  'OBJSENSE',
  'OBJSENS',
  'OBJNAME',
  'ROWS',
  'COLUMNS',
  'RHS',
  'RANGES',
  'BOUNDS',
  'QUADOBJ',
  'QMATRIX',
  'QSECTION',
  'QCMATRIX',
  'ENDATA',
];

function freeFields(line: string, start: number): Field[] {
  const fields = [...line.matchAll(/\S+/g)].map((match) => ({ text: match[0], offset: start + match.index }));
  return before(fields, (text) => text === '$');
}

/** A comment starts after the first two fields. */
function before(fields: Field[], startsComment: (text: string) => boolean): Field[] {
  const comment = fields.findIndex(({ text }, k) => k >= 2 && startsComment(text));
  return comment < 0 ? fields : fields.slice(0, comment);
}

/** Only this format lets a name hold a space. A line that strays from its columns is read as a free one. */
function fixedFields(line: string, start: number): Field[] {
  const fields = FIXED_FIELDS.map(([from, to]) => ({ text: line.slice(from, to).trim(), offset: start + from }));
  const fits =
    fields
      .map(({ text }) => text)
      .join('')
      .replaceAll(' ', '') === line.slice(0, 72).replace(/\s/g, '');
  return fits ? fields.filter(({ text }) => text !== '') : freeFields(line, start);
}

class MpsReader {
  /** How far it has come. */
  offset = 0;
  private readonly problem: MpsProblem = { name: '', maximize: false, rows: new Map(), columns: new Map() };
  private section = '';
  private objectiveName?: string;
  private quadraticRow?: MpsRow;
  /** The name of the one set that RHS, RANGES and BOUNDS each have. */
  private readonly sets = new Map<string, string>();
  private readonly negativeUppers = new Map<MpsColumn, Field>();
  /** Entries of the current quadratic section, by their two columns. */
  private readonly entries = new Map<string, Field>();

  constructor(
    private readonly source: Source,
    private readonly fieldsOf: typeof freeFields,
  ) {}

  read(): MpsProblem {
    for (const line of this.source.text.split('\n')) {
      const words = freeFields(line, this.offset);
      if (words.length > 0 && !line.startsWith('*')) {
        if (this.isHeading(line, words)) this.begin(words);
        else this.readLine(before(this.fieldsOf(line, this.offset), (text) => this.isComment(text)));
      }
      this.offset += line.length + 1;
    }
    if (this.section !== 'ENDATA')
      throw new FileError(`${this.source.path}: there is no ENDATA line, so the file may be cut short.`);
    for (const [column, field] of this.negativeUppers) {
      if (column.lower !== undefined) continue;
      throw this.fault(
        field,
        `${quote(column.name)} has a negative upper bound and no lower one. Some programs then take 0 `
          + 'and others none: add a bound of the type MI or LO.',
      );
    }
    return this.problem;
  }

  private fault({ offset }: Field, message: string): FileError {
    return errorAt(this.source, offset, message);
  }

  /** A name may start with $ too, and has then been declared. */
  private isComment(text: string): boolean {
    return text[0] === '$' && !this.problem.rows.has(text) && !this.problem.columns.has(text);
  }

  /** The free format lets data start in the first column, and a set of sides is often called RHS. */
  private isHeading(line: string, words: readonly Field[]): boolean {
    if (/^\s/.test(line) && (this.section !== '' || !SECTIONS.includes(words[0].text.toUpperCase()))) return false;
    if (this.section === '' || (words.length === 1 && !this.section.startsWith('OBJ'))) return true;
    return words.length <= 2 && SECTIONS.includes(words[0].text.toUpperCase());
  }

  private begin([heading, ...rest]: readonly Field[]): void {
    const section = heading.text.toUpperCase();
    if (DISCRETE_SECTIONS.includes(section))
      throw this.fault(heading, `${section} states discrete choices, and ${CONTINUOUS_ONLY}.`);
    if (!SECTIONS.includes(section))
      throw this.fault(heading, `${quote(heading.text)} is not a section that insphere reads.`);
    if (this.section === 'QMATRIX' || this.section === 'QCMATRIX') this.requireBothTriangles();
    this.entries.clear();
    this.section = section;
    if (section === 'NAME') this.problem.name ||= rest.map(({ text }) => text).join(' ');
    else if (section.startsWith('OBJ') && rest.length > 0) this.readLine(rest);
    else if (section.startsWith('Q')) this.quadraticRow = rest.length > 0 ? this.row(rest[0]) : this.problem.objective;
  }

  private readLine(fields: readonly Field[]): void {
    const [first] = fields;
    switch (this.section) {
      case 'OBJSENSE':
      case 'OBJSENS':
        if (!/^(MIN|MAX)(IMI[SZ]E)?$/i.test(first.text)) throw this.fault(first, 'expected MIN or MAX.');
        return void (this.problem.maximize = /^MAX/i.test(first.text));
      case 'OBJNAME':
        return void (this.objectiveName = first.text);
      case 'ROWS':
        return this.readRow(fields);
      case 'COLUMNS':
        return this.readColumn(fields);
      case 'RHS':
        return this.readSides(fields, 'side');
      case 'RANGES':
        return this.readSides(fields, 'range');
      case 'BOUNDS':
        return this.readBound(fields);
      case 'NAME':
        throw this.fault(first, 'expected a section, such as ROWS, at the start of the line.');
      case 'ENDATA':
        throw this.fault(first, 'this follows ENDATA, and is in no section.');
      default:
        return this.readProduct(fields);
    }
  }

  private expect(fields: readonly Field[], counts: readonly number[], content: string): void {
    if (!counts.includes(fields.length)) throw this.fault(fields[0], `a line of ${this.section} has ${content}.`);
  }

  private number(field: Field, mayBeInfinite = false): number {
    const value = plainNumber(field.text.replace(/(?<=[\d.])d(?=[-+\d])/i, 'e'));
    if (Number.isFinite(value) || (mayBeInfinite && !Number.isNaN(value))) return value;
    throw this.fault(field, `${quote(field.text)} is not a${mayBeInfinite ? '' : ' finite'} number.`);
  }

  private row(field: Field): MpsRow {
    const row = this.problem.rows.get(field.text);
    if (row) return row;
    throw this.fault(field, `there is no row ${quote(field.text)} in ROWS.`);
  }

  private column(field: Field): MpsColumn {
    const column = this.problem.columns.get(field.text);
    if (column) return column;
    throw this.fault(field, `there is no column ${quote(field.text)} in COLUMNS.`);
  }

  private requireOneSet(field: Field | undefined): void {
    if (!field) return;
    const first = this.sets.get(this.section) ?? field.text;
    this.sets.set(this.section, first);
    if (first !== field.text)
      throw this.fault(field, `${this.section} has a second set after ${quote(first)}. Keep one.`);
  }

  private readRow(fields: readonly Field[]): void {
    this.expect(fields, [2], 'a type and a name');
    const [kind, name] = [fields[0].text.toUpperCase(), fields[1].text];
    if (kind !== 'N' && kind !== 'E' && kind !== 'L' && kind !== 'G')
      throw this.fault(fields[0], "a row's type is N, E, L or G.");
    if (this.problem.rows.has(name)) throw this.fault(fields[1], `the row ${quote(name)} is given twice.`);
    const row: MpsRow = { name, kind, linear: new Map(), products: [] };
    this.problem.rows.set(name, row);
    if (kind === 'N' && (this.objectiveName ?? name) === name) this.problem.objective ??= row;
  }

  private readColumn(fields: readonly Field[]): void {
    const [{ text: name }, ...pairs] = fields;
    if (pairs[0]?.text.toUpperCase() === "'MARKER'" || pairs.some(({ text }) => /^'?(INT|SOS)ORG'?$/i.test(text))) {
      const marker = pairs[pairs.length - 1];
      throw this.fault(
        marker,
        `the MARKER ${marker.text.replace(/\W/g, '')} asks for integer variables, and ${CONTINUOUS_ONLY}. `
          + 'Delete the markers to solve the relaxation.',
      );
    }
    this.expect(fields, [3, 5], 'a column, then one or two pairs of a row and a number');
    if (this.objectiveName && !this.problem.objective)
      throw this.fault(fields[0], 'OBJNAME names no row of the type N.');
    const column = this.problem.columns.get(name) ?? { name };
    this.problem.columns.set(name, column);
    for (let k = 0; k < pairs.length; k += 2) {
      const { linear } = this.row(pairs[k]);
      if (linear.has(column)) throw this.fault(pairs[k], `${quote(name)} has a second entry in this row.`);
      linear.set(column, this.number(pairs[k + 1]));
    }
  }

  private readSides(fields: readonly Field[], key: 'side' | 'range'): void {
    this.expect(fields, [2, 3, 4, 5], "a set's name, then one or two pairs of a row and a number");
    const isNamed = fields.length % 2;
    this.requireOneSet(isNamed ? fields[0] : undefined);
    for (let k = isNamed; k < fields.length; k += 2) {
      const row = this.row(fields[k]);
      if (row[key] !== undefined) throw this.fault(fields[k], `${quote(row.name)} is given twice in ${this.section}.`);
      row[key] = this.number(fields[k + 1], row.kind !== 'N');
    }
  }

  private readBound(fields: readonly Field[]): void {
    const kind = fields[0].text.toUpperCase();
    if (Object.hasOwn(DISCRETE_BOUNDS, kind)) {
      throw this.fault(
        fields[0],
        `the bound ${kind} makes a variable ${DISCRETE_BOUNDS[kind]}, and ${CONTINUOUS_ONLY}.`,
      );
    }
    const hasValue = ['LO', 'UP', 'FX'].includes(kind);
    if (!hasValue && !['FR', 'MI', 'PL'].includes(kind))
      throw this.fault(fields[0], "a bound's type is LO, UP, FX, FR, MI or PL.");
    this.expect(fields, hasValue ? [3, 4] : [2, 3, 4], "a type, a set's name, a column and a number");
    const isNamed = fields.length > (hasValue ? 3 : 2);
    this.requireOneSet(isNamed ? fields[1] : undefined);
    const column = this.column(fields[isNamed ? 2 : 1]);
    const value = hasValue ? this.number(fields[fields.length - 1], true) : undefined;
    if (kind !== 'UP' && kind !== 'PL') column.lower = value ?? -Infinity;
    if (kind !== 'LO' && kind !== 'MI') column.upper = value ?? Infinity;
    if (kind === 'UP' && (value ?? 0) < 0) this.negativeUppers.set(column, fields[0]);
  }

  /** QUADOBJ and QSECTION list one triangle of Q in ½xᵀQx, QMATRIX all of it, and QCMATRIX all of Q in xᵀQx. */
  private readProduct(fields: readonly Field[]): void {
    this.expect(fields, [3, 5], 'two columns and a number');
    if (!this.quadraticRow)
      throw this.fault(fields[0], 'there is no objective row, of the type N, for this to add to.');
    const left = this.column(fields[0]);
    const isTriangle = !this.section.endsWith('MATRIX');
    for (let k = 1; k < fields.length; k += 2) {
      const right = this.column(fields[k]);
      const key = `${left.name}\n${right.name}`;
      if (this.entries.has(key) || (isTriangle && this.entries.has(`${right.name}\n${left.name}`))) {
        throw this.fault(
          fields[0],
          `this entry is given twice.${isTriangle ? ' A section with both triangles is called QMATRIX.' : ''}`,
        );
      }
      this.entries.set(key, fields[0]);
      const share = this.section === 'QCMATRIX' || (isTriangle && left !== right) ? 1 : 0.5;
      this.quadraticRow.products.push({ left, right, weight: share * this.number(fields[k + 1]) });
    }
  }

  private requireBothTriangles(): void {
    for (const [key, field] of this.entries) {
      if (this.entries.has(key.split('\n').reverse().join('\n'))) continue;
      throw this.fault(field, `${this.section} lists both triangles, but this entry has no mirror image.`);
    }
  }
}

/** PuLP writes the sense only as a comment. Solvers do not read that, so the file means the same here as to them. */
function noteSense({ path, text }: Source, note?: (message: string) => void): void {
  const found = /^\*.*\bSENSE\W*MAX/im.exec(text);
  if (!found || /^\s*OBJSENS/im.test(text)) return;
  note?.(
    `${path}:${countLineEnds(text.slice(0, found.index)) + 1}: this comment says to maximize, but the objective is `
      + 'minimized. To maximize it, add the line "OBJSENSE MAX" before ROWS.',
  );
}

/** An MPS or QPS file, free or fixed. Of two faults, the one to report is that of the format that read further. */
export function parseMps(source: Source, note?: (message: string) => void): Model {
  if (source.text.trim() === '') throw new FileError(`${source.path}: the file is empty.`);
  noteSense(source, note);
  let furthest = { offset: -1, error: undefined as unknown };
  for (const fieldsOf of [freeFields, fixedFields]) {
    const reader = new MpsReader(source, fieldsOf);
    try {
      return modelOf(reader.read());
    } catch (error) {
      if (!(error instanceof FileError)) throw error;
      if (reader.offset > furthest.offset) furthest = { offset: reader.offset, error };
    }
  }
  throw furthest.error;
}

type Mark = '.' | ',';

const PLAIN = { '.': /^-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?$/, ',': /^-?\d+(?:,\d+)?(?:[eE][-+]?\d+)?$/ };
const DIGITS = {
  '.': /^(\d*|[1-9]\d{0,2}([,' ])(?:\d{2,3}\2)*\d{3})(?:\.(\d*))?$/,
  ',': /^(\d*|[1-9]\d{0,2}([.' ])(?:\d{3}\2)*\d{3})(?:,(\d*))?$/,
};
const NUMBER = /^([-+]?)([.,]?\d[\d.,' ]*?)(?:[eE]([-+]?\d+))? ?(%?)$/;
const INFINITY = /^([-+]?)(?:inf|infinity|∞)$/i;
const LONGEST = 400;

/** Without what formats add: wide digits, typographic signs, an accountant's minus and zero, a currency. */
function undress(cell: string): string {
  return cell
    .replace(/[！-～]/g, (wide) => wide.normalize('NFKC'))
    .replace(/\s/g, ' ')
    .replace(/^ *"(.*)" *$/, '$1')
    .trim()
    .replace(/[−–]/g, '-')
    .replaceAll('’', "'")
    .replace(/^\p{Sc} *-$|^- *\p{Sc}$/u, '0')
    .replace(/^(\p{Sc}?) *\( *(.*?) *\) *(\p{Sc}|%|)$/u, '-$1$2$3')
    .replace(/^(.*\d)-$/, '-$1')
    .replace(/^([-+]?)\p{Sc} *| *\p{Sc}$/u, '$1');
}

/** What a cell means with a decimal point, and with a decimal comma. NaN where it is no number. */
function meanings(cell: string): Record<Mark, number> {
  const text = cell.length > LONGEST ? '' : undress(cell);
  const infinite = INFINITY.exec(text);
  if (infinite) return { '.': Number(`${infinite[1]}Infinity`), ',': Number(`${infinite[1]}Infinity`) };
  const [, sign, digits = '?', exponent = '0', percent] = NUMBER.exec(text) ?? [];
  const under = (mark: Mark): number => {
    const parts = DIGITS[mark].exec(digits);
    if (!parts) return NaN;
    return Number(`${sign}0${parts[1].replace(/\D/g, '')}.${parts[3] ?? ''}e${Number(exponent) - (percent ? 2 : 0)}`);
  };
  return { '.': under('.'), ',': under(',') };
}

export function isNumber(cell: string): boolean {
  return Object.values(meanings(cell)).some((value) => !Number.isNaN(value));
}

/** A number as programs write it: a decimal point, and no grouping. NaN for anything else. */
export function plainNumber(text: string): number {
  return /^\s*[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?\s*$/i.test(text)
    ? Number(text)
    : INFINITY.test(text.trim())
      ? meanings(text)['.']
      : NaN;
}

/** Reads the numbers of one table, whose first rows show which decimal mark it has. */
export class NumberReader {
  private readonly mark?: Mark;
  /** The other mark is known to group thousands. */
  private readonly groups: boolean;

  /** `usual` is the mark that goes with the table's delimiter, and `stated` the user's word. */
  constructor(
    sample: Iterable<string>,
    private readonly usual: Mark,
    stated?: Mark,
  ) {
    const votes = { '.': 0, ',': 0 };
    const grouped = { '.': false, ',': false };
    for (const cell of stated ? [] : sample) {
      if (!/[.,]/.test(cell)) continue;
      const { '.': point, ',': comma } = meanings(cell);
      if (Number.isNaN(point) === Number.isNaN(comma)) continue;
      const mark = Number.isNaN(comma) ? '.' : ',';
      votes[mark]++;
      grouped[mark] ||= cell.includes(mark === '.' ? ',' : '.');
    }
    const winner = votes['.'] === votes[','] ? usual : votes['.'] > votes[','] ? '.' : ',';
    this.mark = stated ?? (votes[winner] > 0 ? winner : undefined);
    this.groups = stated !== undefined || grouped[winner];
  }

  /** NaN for what is no number, and undefined for one such as 1.234 in a table that does not show what it means. */
  read(cell: string): number | undefined {
    const mark = this.mark ?? this.usual;
    if (PLAIN[mark].test(cell)) return Number(mark === '.' ? cell : cell.replace(',', '.'));
    const both = meanings(cell);
    const [value, other] = [both[mark], both[mark === '.' ? ',' : '.']];
    if (Number.isNaN(value)) return this.mark ? NaN : other;
    return Number.isNaN(other) || other === value || cell.includes(mark) || this.groups ? value : undefined;
  }

  /** Why a cell gave no number. */
  explain(cell: string): string {
    const shown = JSON.stringify(cell.trim().slice(0, 40));
    if (cell.trim() === '') return 'the cell is empty';
    if (!isNumber(cell)) return `${shown} is not a number`;
    if (this.read(cell) !== undefined) return `${shown} does not have this file's decimal mark, "${this.mark}"`;
    const { '.': point, ',': comma } = meanings(cell);
    return `${shown} is ambiguous. It is ${point} with --decimal point, and ${comma} with --decimal comma`;
  }
}

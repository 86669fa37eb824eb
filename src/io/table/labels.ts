// Axes that have the same labels are put in one order.
import { listNames, quote } from '../../model/wording.js';
import { mapValues, type Dataset, type Floats, type Labels, type Parameter, type Reading } from '../parse/dataset.js';
import { FileError } from '../parse/source.js';
import { isCounting } from './cells.js';

interface Axis {
  readonly file: string;
  readonly owner: string;
  readonly labels: readonly string[];
  /** The place of each label's key. */
  readonly places: ReadonlyMap<string, number>;
}

/** Programs change letter case, and R turns BRK-B into BRK.B. Both count only where labels need them to differ. */
function keysOf(labels: readonly string[]): readonly string[] {
  const keys = labels.map((label) => label.toLowerCase().replace(/(?<=.)[-_./ ]/g, '.'));
  return new Set(keys).size === keys.length ? keys : labels;
}

/** Labels that only number an axis say nothing of what it is. */
function isNumbering(labels: readonly string[]): boolean {
  const numbers = labels.map((label) => label.replace(/^(?:[VX]|Var|Column ?)(?=\d)/, ''));
  return isCounting(numbers.toSorted((a, b) => Number(a) - Number(b)));
}

/** `orders` has, for each axis, the old index of each new one. It serves for any number of instances. */
function reordering({ shape, size }: Parameter, orders: readonly (number[] | undefined)[]): (flat: Floats) => Floats {
  const sources = shape.reduce(
    (outer, length, axis) =>
      outer.flatMap((at) => Array.from({ length }, (_, k) => at * length + (orders[axis]?.[k] ?? k))),
    [0],
  );
  return (flat) => flat.map((_, k) => flat[k - (k % size) + sources[k % size]]);
}

/** The labelled axes of one job, each in the order of the first file that has it. */
export class Axes {
  private readonly known: Axis[] = [];
  /** By parameter, in the order that its values have once they are aligned. */
  readonly labels = new Map<string, Labels>();
  hasReordered = false;

  constructor(private readonly reading: Reading) {}

  align(file: string, dataset: Dataset): Dataset {
    const moves = new Map<string, (flat: Floats) => Floats>();
    for (const [name, labels] of dataset.labels ?? []) {
      const parameter = this.reading.parameters.find((each) => each.name === name) as Parameter;
      // The labels above a matrix come first in its file.
      const found = labels.toReversed().map((axis) => axis && this.match(file, name, axis)).reverse();
      this.labels.set(
        name,
        found.map((each) => (each && !isNumbering(each.axis.labels) ? each.axis.labels : undefined)),
      );
      const moved = found.find((each) => each?.order.some((from, to) => from !== to))?.axis;
      if (!moved) continue;
      this.hasReordered = true;
      moves.set(name, reordering(parameter, found.map((each) => each?.order)));
      const isOneSided = labels.length === 2 && parameter.shape[0] === parameter.shape[1] && !found.every(Boolean);
      const part = isOneSided
        ? `only the ${found[0] ? 'rows' : 'columns'} of ${name} have labels, and are`
        : `${name} is`;
      this.reading.note(
        `${file}: ${part} put in the order of the labels of ${moved.owner} in ${moved.file}: `
          + `${listNames(moved.labels.map(quote), 4)}.`,
      );
    }
    if (moves.size === 0) return dataset;
    const move = (values: ReadonlyMap<string, Floats>): Map<string, Floats> =>
      mapValues(values, (flat, name) => moves.get(name)?.(flat) ?? flat);
    const { rows } = dataset;
    return {
      shared: move(dataset.shared),
      rows: rows && {
        ...rows,
        take: (most) => rows.take(most).then((some) => ({ ...some, values: move(some.values) })),
      },
    };
  }

  private match(file: string, owner: string, labels: readonly string[]): { axis: Axis; order: number[] } | undefined {
    const keys = keysOf(labels);
    const own = { file, owner, labels, places: new Map(keys.map((key, k) => [key, k])) };
    const rivals = this.known.filter((axis) => axis.labels.length === labels.length);
    const common = (axis: Axis): number => [...own.places.keys()].filter((key) => axis.places.has(key)).length;
    const same = rivals.find((axis) => common(axis) === labels.length);
    if (same) return { axis: same, order: [...same.places.keys()].map((key) => own.places.get(key) ?? 0) };
    const named = isNumbering(labels) ? [] : rivals.filter((axis) => !isNumbering(axis.labels));
    const near = named.find((axis) => common(axis) > 0);
    const twice = labels.find((label, k) => label === '' || own.places.get(keys[k]) !== k);
    if (near) {
      const only = (a: Axis, b: Axis): string =>
        listNames([...a.places].flatMap(([key, k]) => (b.places.has(key) ? [] : quote(a.labels[k]))), 8) || 'none';
      throw new FileError(
        `${file}: the labels of ${owner} only partly agree with those of ${near.owner} in ${near.file}. `
          + `Only here: ${only(own, near)}. Only there: ${only(near, own)}. `
          + (twice ? `Twice here: ${quote(twice)}. ` : '')
          + 'Make them the same, or all different if they are of different things.',
      );
    }
    const other = named.find((axis) => axis.file !== file);
    const doubt = twice !== undefined ? 'repeat, or are empty'
      : isCounting(labels.toSorted((a, b) => Number(a) - Number(b))) && !isCounting(labels)
        ? 'are numbers out of order'
        : other && labels.length > 1 && `have none in common with those of ${other.owner} in ${other.file}`;
    if (doubt) this.reading.note(`${file}: the labels of ${owner} ${doubt}, so it is taken in the file's order.`);
    if (twice !== undefined) return undefined;
    this.known.push(own);
    return { axis: own, order: [...labels.keys()] };
  }
}

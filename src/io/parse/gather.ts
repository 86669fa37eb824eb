// The files of one job, merged by parameter name and aligned by their labels.
import { formatShape, quote } from '../../model/wording.js';
import { Axes } from '../table/labels.js';
import { describeNearMisses } from '../table/names.js';
import { sideBySide, type NamedRows } from './combine.js';
import type { Dataset, Floats, InputFile, Labels, Parameter, Reading, RowSource } from './dataset.js';
import { openData } from './open-data.js';
import { FileError } from './source.js';

export interface DataSource {
  readonly file: InputFile;
  /** The parameter whose bare values it holds. */
  readonly parameter?: Parameter;
}

export interface Gathered {
  readonly shared: Map<string, Floats>;
  /** Those of `opened`, side by side. */
  readonly rows: RowSource;
  readonly opened: readonly NamedRows[];
  /** The file of each parameter. */
  readonly origins: ReadonlyMap<string, string>;
  readonly labels: ReadonlyMap<string, Labels>;
  readonly hasReordered: boolean;
  /** Columns and keys that are no parameter's. */
  readonly others: readonly string[];
}

const namesIn = ({ shared, rows }: Dataset): string[] => [...shared.keys(), ...(rows?.parameters ?? [])];

async function closeAll(datasets: readonly Dataset[]): Promise<void> {
  for (const { rows } of datasets) await rows?.close();
}

/** A name in two files is refused, since either could be the one meant. */
export async function gather(sources: readonly DataSource[], given: Reading): Promise<Gathered> {
  // A file may be opened twice.
  const told = new Set<string>();
  const reading = {
    ...given,
    note: (message: string) => void (told.has(message) || (told.add(message), given.note(message))),
  };
  const byFile: Dataset[][] = [];
  try {
    for (const { file, parameter } of sources) byFile.push(await openData(file, reading, parameter));
    // Columns such as mu_low and mu_high are not the entries of a mu that is plainly given.
    const plain = byFile
      .flat()
      .flatMap((dataset) => namesIn(dataset).filter((name) => !dataset.guessed?.includes(name)));
    for (const [k, { file, parameter }] of sources.entries()) {
      if (!byFile[k].some(({ guessed }) => guessed?.some((name) => plain.includes(name)))) continue;
      await closeAll(byFile[k]);
      byFile[k] = await openData(file, { ...reading, elsewhere: [...plain, ...given.elsewhere ?? []] }, parameter);
    }
    const [shared, origins, axes] = [new Map<string, Floats>(), new Map<string, string>(), new Axes(reading)];
    const opened: NamedRows[] = [];
    sources.forEach(({ file }, k) => byFile[k].forEach((dataset) => {
      const place = dataset.sheet === undefined ? file.name : `${file.name}:${dataset.sheet}`;
      for (const name of namesIn(dataset)) {
        const advice = byFile[k].length > 1 ? ' Choose the sheets with --sheet.' : '';
        if (origins.has(name))
          throw new FileError(`${place}: ${quote(name)} is already given in ${origins.get(name)}.${advice}`);
        origins.set(name, place);
      }
      const { shared: values, rows } = axes.align(place, dataset);
      values.forEach((flat, name) => shared.set(name, flat));
      if (rows) opened.push({ name: place, rows });
    }));
    const rows = sideBySide(opened);
    const others = [...rows.textColumns, ...byFile.flat().flatMap(({ leftOut = [] }) => leftOut)];
    return { shared, rows, opened, origins, others, labels: axes.labels, hasReordered: axes.hasReordered };
  } catch (error) {
    await closeAll(byFile.flat());
    throw error;
  }
}

export function describeMissing(
  files: readonly Pick<InputFile, 'name'>[], missing: readonly Parameter[], { others }: Gathered,
): string {
  const place = files.length > 0 ? `${files.map(({ name }) => name).join(', ')}: ` : '';
  const list = missing.map(({ name, shape }) => `${name}, of shape ${formatShape(shape)}`).join('; ');
  const near = describeNearMisses(missing, others);
  return `${place}the data lacks the parameter${missing.length > 1 ? 's' : ''} ${list}.${near}`;
}

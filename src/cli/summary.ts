import type { Result } from '../batch/result.js';
import { addTallies, NO_ANSWERS, type Tally } from '../io/tally.js';

/** `toLocaleString` would add the loading of locale data to every short run. */
export function grouped(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}

function rounded(value: number): string {
  const short = Number(value.toPrecision(3));
  return short >= 1000 ? grouped(short) : String(short);
}

export function describeTally({ count, counts }: Tally): string {
  const statuses = Object.entries(counts).map(([status, total]) => `${grouped(total)} ${status}`);
  return `${grouped(count)} instance${count === 1 ? '' : 's'}${count > 0 ? `: ${statuses.join(', ')}` : ''}`;
}

/** What the chunks of one run add up to. */
export class Summary {
  /** The job ended before all its instances had a record. */
  isCutShort = false;
  private solved = 0;
  private seconds = 0;
  private onCpu = 0;
  private readonly devices = new Map<Result['backend'], string>();
  private readonly notes = new Set<string>();

  /** The tally starts with the answers of an earlier run. */
  constructor(public tally: Tally = NO_ANSWERS) {}

  add(result: Result): this {
    const { backend, count, device } = result;
    this.tally = addTallies(this.tally, result);
    this.solved += count;
    this.seconds += result.seconds;
    this.onCpu += count - result.solvedOnGpu.reduce((total, alone) => total + alone, 0);
    // The last chunk is short, and may need fewer threads.
    if (!this.devices.has(backend)) this.devices.set(backend, device);
    for (const note of result.notes) this.notes.add(note);
    return this;
  }

  /** Counts by status, where the batch ran and how fast, and what went other than planned. */
  toString(): string {
    const { solved, seconds, onCpu, devices, tally } = this;
    const rest = devices.has('gpu') && onCpu > 0 ? `, with ${grouped(onCpu)} finished on the CPU` : '';
    return [
      describeTally(tally),
      tally.count > solved && `${grouped(tally.count - solved)} were solved by an earlier run`,
      devices.size > 0 && `Ran on ${devices.get('gpu') ?? devices.get('cpu')}${rest}`,
      solved > 0 && seconds > 0 && `Took ${rounded(seconds)} s: ${rounded(solved / seconds)} solves a second`,
      ...[...this.notes].map((note) => `Note: ${note}`),
    ].filter(Boolean).join('\n');
  }
}

export function summarize(result: Result): string {
  return new Summary().add(result).toString();
}

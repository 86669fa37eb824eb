import type { SingleBar } from 'cli-progress';
import { grouped } from './summary.js';

/** A file full of faults should not bury the summary. */
const FAULTS_SHOWN = 10;
/** A job that is over sooner shows no bar. */
const BAR_DELAY_MS = 300;

/** What a job says on standard error while it runs. */
export class JobConsole {
  faults = 0;
  private readonly began = performance.now();
  private loading?: Promise<void>;
  private bar?: SingleBar;
  private isOver = false;

  readonly note = (message: string): void => this.say(`note: ${message}`);

  readonly fault = (message: string): void => {
    if (++this.faults <= FAULTS_SHOWN) this.say(`warning: ${message}`);
  };

  /** Draws a bar, on a terminal only. */
  progress(done: number, total: number, isEstimate: boolean): void {
    if (!process.stderr.isTTY || process.env.TERM === 'dumb' || performance.now() - this.began < BAR_DELAY_MS) return;
    const whole = isEstimate ? `about ${grouped(Number(total.toPrecision(2)))}` : grouped(total);
    const counts = `${grouped(done)} of ${whole}`;
    this.bar?.setTotal(total);
    this.bar?.update(done, { counts });
    this.loading ??= import('cli-progress').then(({ default: { SingleBar, Presets } }) => {
      if (this.isOver) return;
      const format = '{bar} {percentage}%  {counts}  {eta_formatted} left';
      // With `linewrap` it leaves the terminal's settings alone, so that a kill cannot leave them wrong.
      const options = {
        format,
        barsize: 24,
        clearOnComplete: true,
        linewrap: true,
        etaBuffer: 1000,
        gracefulExit: false,
      };
      this.bar = new SingleBar(options, Presets.shades_classic);
      this.bar.start(total, done, { counts });
    });
  }

  close(): void {
    if (this.isOver) return;
    this.isOver = true;
    this.bar?.stop();
    this.bar = undefined;
    if (this.faults > FAULTS_SHOWN)
      this.say(`warning: ${grouped(this.faults - FAULTS_SHOWN)} more faults in the data are not shown.`);
  }

  private say(line: string): void {
    console.error(`${this.bar ? '\r\x1b[K' : ''}${line}`);
  }
}

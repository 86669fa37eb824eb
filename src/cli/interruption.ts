import { constants } from 'node:os';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Turns the first Ctrl-C or kill into an abort, so that the job can leave its files in order. A second one ends it. */
export class Interruption {
  private readonly controller = new AbortController();
  readonly signal = this.controller.signal;
  /** As a shell reports a command that a signal ended. */
  exitCode?: number;

  constructor() {
    for (const name of SIGNALS) process.on(name, this.hear);
  }

  release(): void {
    for (const name of SIGNALS) process.off(name, this.hear);
  }

  private readonly hear = (name: (typeof SIGNALS)[number]): void => {
    this.exitCode = 128 + constants.signals[name];
    this.release();
    this.controller.abort();
  };
}

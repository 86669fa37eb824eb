import type { Tasks } from './main.js';
import type { Context, FromWorker, ToWorker } from './protocol.js';

type Request<Name extends keyof Tasks> = Parameters<Tasks[Name]>[0];
type Answer<Name extends keyof Tasks> = Awaited<ReturnType<Tasks[Name]>>;
type Report<Name extends keyof Tasks> =
  Parameters<Tasks[Name]> extends [unknown, Context<infer Reported>] ? Reported : never;

const NO_WORKER = 'The solver’s worker did not start. Reload the page. If it has a Content Security Policy, '
  + "that must allow worker-src 'self'.";

/** A shader's compilation cannot be stopped, so a cancelled task that stays silent this long is left to itself. */
const PATIENCE_MS = 2000;

/** The page's side of one worker. Each view has its own, so that none waits for another. */
export class Client {
  private readonly worker = new Worker(new URL('./main.ts', import.meta.url), { type: 'module' });
  private readonly listeners = new Map<number, (message: FromWorker) => void>();
  private calls = 0;
  private failure?: string;

  constructor() {
    this.worker.onmessage = ({ data }: MessageEvent<FromWorker>) => this.listeners.get(data.id)?.(data);
    this.worker.onerror = ({ message }) => {
      const error = (this.failure = message ? `The solver’s worker failed: ${message}` : NO_WORKER);
      this.listeners.forEach((listener, id) => listener({ id, error }));
    };
  }

  call<Name extends keyof Tasks>(
    task: Name, request: Request<Name>, { signal, report }: Partial<Context<Report<Name>>> = {},
  ): Promise<Answer<Name>> {
    if (this.failure) return Promise.reject(new Error(this.failure));
    const id = this.calls++;
    return new Promise((resolve, reject) => {
      let timer: number | undefined;
      const giveUpSoon = (): void => {
        clearTimeout(timer);
        timer = window.setTimeout(() => this.listeners.get(id)?.({ id, error: 'Cancelled.' }), PATIENCE_MS);
      };
      this.listeners.set(id, (message) => {
        if (signal?.aborted) giveUpSoon();
        if ('report' in message) return report?.(message.report as Report<Name>);
        this.listeners.delete(id);
        if ('error' in message) reject(new Error(message.error));
        else resolve(message.answer as Answer<Name>);
      });
      this.send({ id, task, request });
      signal?.addEventListener('abort', () => {
        this.send({ id, cancel: true });
        giveUpSoon();
      });
    });
  }

  private send(message: ToWorker): void {
    this.worker.postMessage(message);
  }
}

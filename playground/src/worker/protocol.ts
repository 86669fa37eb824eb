/** What a task has besides its request. */
export interface Context<Report> {
  readonly signal: AbortSignal;
  readonly report: (report: Report) => void;
}

export type ToWorker =
  | { readonly id: number; readonly task: string; readonly request: unknown }
  | { readonly id: number; readonly cancel: true };

export type FromWorker =
  | { readonly id: number; readonly report: unknown }
  | { readonly id: number; readonly answer: unknown }
  | { readonly id: number; readonly error: string };

import { Client } from './client.js';

/** A worker for short questions, which need not wait for a batch. */
export const errands = new Client();

/** As a worker sees it, since that is where the solving is done. */
export const bestAdapter = errands.call('listAdapters', undefined).then((found) => found.at(0), () => undefined);

import { Client } from './client.js';

/** A worker for short questions, which need not wait for a batch. */
export const errands = new Client();

// The script of a worker thread that takes part in a crew's errands.
import { parentPort, workerData } from 'node:worker_threads';
import { instantiate, type Portable } from '../compile/wasm/bulk-code.js';
import { type Errand, takePart } from './crew.js';

const code = instantiate(workerData as Portable);
parentPort?.on('message', (errand: Errand) => takePart(errand, code));

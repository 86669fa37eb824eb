// The script of a worker thread: it compiles the model, says so, and then answers each task with a table.
import { parentPort, workerData } from 'node:worker_threads';
import { compile } from '../compile/program.js';
import { Engines, type Task } from '../cpu/engine.js';
import { checkModel } from '../model/check-model.js';

const engines = new Engines(compile(checkModel(workerData)));
parentPort?.on('message', (task: Task) => parentPort?.postMessage(engines.for(task.batch).solve(task)));
parentPort?.postMessage('ready');

import { nodeDevices } from './devices.js';
import { prepareArrays } from './pages.js';
import { nodeThreads } from './threads.js';

export const PLATFORM = {
  devices: nodeDevices,
  threads: nodeThreads,
  prepareArrays,
  loadEigenvalues: () => import('../study/paper/ml-matrix.js'),
};

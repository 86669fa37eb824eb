import { nodeDevices } from './devices.js';
import { nodeThreads } from './threads.js';

export const PLATFORM = {
  devices: nodeDevices,
  threads: nodeThreads,
  loadEigenvalues: () => import('../study/paper/ml-matrix.js'),
};

import { EigenvalueDecomposition } from 'ml-matrix';
import type { Eigenvalues } from './eigenvalues.js';

/** For Node's entry point alone to load, so that no browser bundle has it. */
export const eigenvalues: Eigenvalues = (matrix) =>
  new EigenvalueDecomposition(matrix, { assumeSymmetric: true }).realEigenvalues;

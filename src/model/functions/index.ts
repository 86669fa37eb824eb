import { affineFunctions } from './affine.js';
import { arithmeticFunctions } from './arithmetic.js';
import { dataFunctions } from './data.js';
import { exponentialFunctions } from './exponential.js';
import { largestFunctions } from './largest.js';
import { logarithmicFunctions } from './logarithmic.js';
import { normFunctions } from './norm.js';
import { piecewiseFunctions } from './piecewise.js';
import { powerFunctions } from './power.js';
import { quadraticFunctions } from './quadratic.js';
import { shapeFunctions } from './shapes.js';
import type { LanguageFunction } from './signature.js';

/** Every function of the language. A new one goes into the table of its family. */
export const FUNCTIONS: ReadonlyMap<string, LanguageFunction> = new Map(Object.entries({
  ...arithmeticFunctions,
  ...exponentialFunctions,
  ...logarithmicFunctions,
  ...powerFunctions,
  ...quadraticFunctions,
  ...normFunctions,
  ...piecewiseFunctions,
  ...largestFunctions,
  ...shapeFunctions,
  ...affineFunctions,
  ...dataFunctions,
}));

import { arithmeticFunctions } from './arithmetic.js';
import { exponentialFunctions } from './exponential.js';
import { logarithmicFunctions } from './logarithmic.js';
import { normFunctions } from './norm.js';
import { piecewiseFunctions } from './piecewise.js';
import { powerFunctions } from './power.js';
import { quadraticFunctions } from './quadratic.js';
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
}));

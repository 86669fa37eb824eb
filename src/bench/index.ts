// CPU against GPU, for the command and for a browser alike.
export { type Subject, workloadSubject } from './batches.js';
export {
  compareBackends, type CompareOptions, type Comparison, type Contender, CONTENDERS, type Measurement, type Series,
  SIZES,
} from './compare.js';
export { comparisonTable } from './comparison-table.js';
export { type Table, toMarkdown, toText } from './table.js';
export { QUICK, THOROUGH } from './timing.js';

import * as insphere from 'insphere';
import { solveWith } from './problem.js';

onmessage = ({ data }) =>
  solveWith(insphere, data).then(postMessage, (error) => postMessage({ error: error.message }));

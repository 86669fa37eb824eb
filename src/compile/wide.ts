/** Splits a float64 into halves whose products are exact: 2²⁷ + 1. */
const SPLITTER = 134217729;

/** Numbers of twice float64's digits. Each is the sum of a rounded value and a remainder. */
export interface WideArray {
  readonly high: Float64Array;
  readonly low: Float64Array;
}

export function wideArray(length: number): WideArray {
  return { high: new Float64Array(length), low: new Float64Array(length) };
}

/** One such number, by the error-free sums and products of Knuth and Dekker. What is not finite has no remainder. */
export class Wide {
  high = 0;
  low = 0;

  set(high: number, low = 0): this {
    this.high = high;
    this.low = low;
    return this;
  }

  add(high: number, low = 0): this {
    const sum = this.high + high;
    const taken = sum - this.high;
    const rest = (this.high - (sum - taken)) + (high - taken) + (this.low + low);
    if (!Number.isFinite(rest)) return this.set(sum);
    this.high = sum + rest;
    this.low = rest - (this.high - sum);
    return this;
  }

  addProduct(a: number, aLow: number, b: number, bLow: number): this {
    const product = a * b;
    const aHead = SPLITTER * a - (SPLITTER * a - a);
    const bHead = SPLITTER * b - (SPLITTER * b - b);
    const aTail = a - aHead;
    const bTail = b - bHead;
    const error = aHead * bHead - product + aHead * bTail + aTail * bHead + aTail * bTail;
    return this.add(product, error + a * bLow + aLow * b);
  }

  divide(b: number, bLow: number): this {
    const quotient = this.high / b;
    const rest = this.addProduct(-quotient, 0, b, bLow).high / b;
    return this.set(quotient).add(Number.isFinite(rest) ? rest : 0);
  }

  load({ high, low }: WideArray, index: number): this {
    return this.set(high[index], low[index]);
  }

  store({ high, low }: WideArray, index: number): void {
    high[index] = this.high;
    low[index] = this.low;
  }
}

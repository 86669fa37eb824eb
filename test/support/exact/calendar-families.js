// Lines and parabolas over raw years and Unix time stamps, whose columns are parallel to many digits.
import { axis, formsOf, norm1, normInf, opposite, solveExactly, sumSquares, termsAt } from './program.js';
import { largest, toNumber } from './rational.js';
import { MARGIN, pick, roomyRegion } from './regions.js';

const CLOCKS = {
  years: (random) => ({ start: random.integer(1950, 2025), step: pick(random, [1, 1, 1, 2, 5, 10]) }),
  'time stamps': (random) =>
    ({ start: random.integer(1.2e9, 1.8e9), step: pick(random, [1, 5, 60, 600, 3600, 86400, 7 * 86400]) }),
};

// The values are of order 1 to 100. A thousandth is the square of a residual of 0.03, and the norms get a residual
// of that order too: on stamps a second apart, the rounding of the intercept alone moves each residual by 1e-7.
const LOSSES = {
  'least-squares': { text: 'sum_squares', unit: 1e-3, terms: (forms) => ({ squares: sumSquares(forms) }) },
  L1: { text: 'norm1', unit: 0.1, terms: (forms) => ({ maxima: norm1(forms) }) },
  minimax: { text: 'norm_inf', unit: 0.1, terms: (forms) => ({ maxima: normInf(forms) }) },
};
const CURVES = { line: { n: 2, text: 'x[0] + x[1] * t' }, parabola: { n: 3, text: 'x[0] + x[1] * t + x[2] * t^2' } };

/** Whole years square exactly, so these are the model's own coefficients. */
const powers = (t, n) => [1, t, t * t].slice(0, n);

/** The raw coefficients of a + b u + c u^2, with u = (t - start) / span. */
function expand([a, b, c = 0], start, span) {
  const shift = start / span;
  return [a - b * shift + c * shift ** 2, (b - 2 * c * shift) / span, c / span ** 2];
}

/** Samples of a curve. Its span is a power of two, so that a quarter of the samples lie on it exactly. */
function sample(random, clock, n, m) {
  const { start, step } = CLOCKS[clock](random);
  const uneven = random.chance(0.4);
  let now = start;
  const t = random.vector(m, () => (now += uneven ? random.integer(1, 2 * step) : step));
  const span = 2 ** Math.ceil(Math.log2(now - start));
  const shape = random.vector(n, (j) => (j ? random.integer(-8, 8) : random.integer(-20, 100)));
  const noise = random.chance(0.25) ? 0 : 10 ** random.uniform(-2, 0.5);
  const written = noise && random.chance(0.5) ? (value) => Math.round(100 * value) / 100 : (value) => value;
  const curve = (u) => shape.reduceRight((value, coefficient) => value * u + coefficient);
  const y = t.map((time) => written(curve((time - start) / span) + noise * random.normal()));
  return { t, y, start, span, shape, forms: formsOf(t.map((time) => powers(time, n)), y) };
}

/** Limits on the curve's values and coefficients, around a curve that is near the sampled one. */
function limits(random, n, { t, start, span, shape }, has) {
  const anchor = expand(shape.map((entry) => entry + random.normal()), start, span).slice(0, n);
  const [floor, cap] = [powers(t[0], n).map((entry) => -entry), powers(t.at(-1) + span / 2, n)];
  const region = roomyRegion(random, anchor, {
    G: has.rows && [floor, cap],
    E: has.equalities && [powers(pick(random, t), n)],
    spans: has.bounds && expand(axis(n, n - 1), start, span).map(Math.abs),
  });
  // The commonest bound of all is a sign, here of the leading coefficient.
  if (has.bounds && Math.abs(anchor[n - 1]) * span ** (n - 1) > 0.1 && random.chance(0.4)) {
    region[anchor[n - 1] > 0 ? 'lo' : 'hi'][n - 1] = 0;
  }
  return region;
}

export const fitFamily = (loss, curve, clock, has = {}) => (sizes) => {
  const [{ n, text }, { unit, terms }] = [CURVES[curve], LOSSES[loss]];
  const m = sizes.integer(n + 2, loss === 'least-squares' ? 12 : 7);
  return {
    name: `${loss} ${curve} on ${m} ${clock}`,
    n,
    minimize: `${LOSSES[loss].text}(${text} - y)`,
    draw(random) {
      const drawn = sample(random, clock, n, m);
      return { data: { t: drawn.t, y: drawn.y }, ...terms(drawn.forms), region: limits(random, n, drawn, has), unit };
    },
  };
};

/** Is there a parabola within a band? The band is wider or narrower than the best one needs, by a clear margin. */
export const bandFamily = (sizes) => {
  const { n, text } = CURVES.parabola;
  const m = sizes.integer(4, 6);
  return {
    name: `parabola in a band on ${m} years`,
    n,
    minimize: '0',
    constraints: { below: `${text} <= top`, above: `${text} >= bottom` },
    draw(random) {
      const { t, y, forms } = sample(random, 'years', n, m);
      const { x, value } = solveExactly({ n, maxima: normInf(forms) });
      const [needed, terms] = [value, largest(forms.map((form) => termsAt(form, x)))].map(toNumber);
      const margin = (needed || 1) * 10 ** random.uniform(-2, 0) + 2 * MARGIN * terms;
      const width = margin < needed && random.chance(0.6) ? needed - margin : needed + margin;
      const [top, bottom] = [width, -width].map((offset) => y.map((middle) => middle + offset));
      const rows = forms.flatMap(({ a }, i) => [{ a, b: top[i] }, opposite({ a, b: bottom[i] })]);
      // The objective is zero, so any unit serves.
      return { data: { t, top, bottom }, rows, unit: 1 };
    },
  };
};

import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { CONTENDERS } from '../dist/bench/compare.js';
import { isSoftware } from '../dist/bench/comparison-table.js';

const [COLUMNS, PANEL_WIDTH, PANEL_HEIGHT, TOP] = [4, 225, 215, 92];
const MARGINS = { marginTop: TOP, marginLeft: 62, marginRight: 20, marginBottom: 48 };
const COLOURS = { gpu: '#d55e00', cpu: '#0072b2', 'cpu-1': '#56b4e9' };
const PEER_COLOURS = ['#009e73', '#555555'];

const short = new Intl.NumberFormat('en-US', { notation: 'compact' }).format;

function decades(low, high, step = 1) {
  const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
  return Array.from({ length: Math.floor((last - first) / step) + 1 }, (_, k) => 10 ** (first + step * k));
}

/** The fastest solver from npm and the native one, for each workload that has them. */
function peerLevels(peers) {
  return (peers?.rows ?? []).flatMap(({ name, others }) => [true, false].flatMap((fromNpm) => {
    const [best] = others.filter((peer) => peer.fromNpm === fromNpm).sort((a, b) => b.rate - a.rate);
    const label = fromNpm ? 'best from npm' : best?.name;
    return best ? { name, rate: best.rate, label, colour: PEER_COLOURS[Number(!fromNpm)], isPeer: true } : [];
  }));
}

function legend(entries, width) {
  const step = Math.min(170, (width - MARGINS.marginLeft) / entries.length);
  return entries.map(({ label, colour, isPeer }, k) => {
    const x = MARGINS.marginLeft + k * step;
    const dashes = isPeer ? ' stroke-dasharray="5 3"' : '';
    return `<path d="M${x} 62h22" stroke="${colour}" stroke-width="2"${dashes}/>`
      + `<text x="${x + 28}" y="66" text-anchor="start">${label}</text>`;
  }).join('');
}

/** An SVG of speed against batch size, with a panel for each workload. */
export function drawPlot({ machine, sections: { batch, peers } }) {
  const names = batch.map(({ name }) => name);
  const device = batch.flatMap(({ series }) => series).find((each) => each.contender === 'gpu' && each.device)?.device;
  const gpuLabel = device && isSoftware(device) ? 'GPU path (software)' : 'GPU';
  const points = batch.flatMap(({ name, series }) => series.flatMap(({ contender, measurements }) => {
    const label = contender === 'gpu' ? gpuLabel : CONTENDERS[contender].label;
    return measurements.map(({ count, rate }) => ({ name, count, rate, label, colour: COLOURS[contender] }));
  }));
  const levels = peerLevels(peers).filter(({ name }) => names.includes(name));
  const range = (values) => [Math.min(...values), Math.max(...values)];
  const [sizes, rates] = [range(points.map((p) => p.count)), range([...points, ...levels].map((p) => p.rate))];
  const rateTicks = decades(...rates);
  const panel = {
    fx: ({ name }) => names.indexOf(name) % COLUMNS,
    fy: ({ name }) => Math.floor(names.indexOf(name) / COLUMNS),
  };
  const width = COLUMNS * PANEL_WIDTH + MARGINS.marginLeft + MARGINS.marginRight;
  const { document } = parseHTML('<html></html>');
  const svg = Plot.plot({
    document,
    width,
    height: Math.ceil(names.length / COLUMNS) * PANEL_HEIGHT + TOP + MARGINS.marginBottom,
    ...MARGINS,
    x: {
      type: 'log', inset: 12, ticks: decades(...sizes, 2), tickFormat: short, label: 'instances in the batch',
      labelAnchor: 'center', labelArrow: 'none', labelOffset: 40,
    },
    y: {
      type: 'log', domain: range(rateTicks), insetTop: 20, ticks: rateTicks, tickFormat: short, grid: true,
      label: 'solves a second', labelAnchor: 'center', labelArrow: 'none', labelOffset: 54,
    },
    fx: { axis: null, padding: 0.06 },
    fy: { axis: null, padding: 0.06 },
    marks: [
      Plot.frame({ stroke: '#cccccc' }),
      Plot.ruleY(levels, { ...panel, y: 'rate', stroke: 'colour', strokeWidth: 1.5, strokeDasharray: '5 3' }),
      Plot.line(points, { ...panel, x: 'count', y: 'rate', z: 'label', stroke: 'colour', strokeWidth: 2 }),
      Plot.dot(points, { ...panel, x: 'count', y: 'rate', fill: 'colour', r: 2.5 }),
      Plot.text(batch, { ...panel, text: 'name', frameAnchor: 'top-left', dx: 6, dy: 5, fontWeight: 'bold' }),
    ],
  });

  const caption = (y, text, style) => {
    const element = document.createElementNS('http://www.w3.org/2000/svg', 'text');
    for (const [key, value] of Object.entries({ x: MARGINS.marginLeft, y, 'text-anchor': 'start', style })) {
      element.setAttribute(key, value);
    }
    element.textContent = text;
    return element.outerHTML;
  };
  const entries = [...new Map([...points.toReversed(), ...levels].map((each) => [each.label, each])).values()];
  const credit = levels.length > 0 ? ' Other solvers are credited with all cores.' : '';
  const heading = caption(22, 'Verified solves a second, by batch size', 'font-size: 15px; font-weight: bold')
    + caption(41, `${machine.cores} cores. Adapter: ${device ?? 'none'}.${credit}`, '') + legend(entries, width);
  svg.setAttribute('style', 'font-size: 12px; color: #222');
  svg.setAttribute('xmlns', 'http://www.w3.org/2000/svg');
  // A page with a dark theme shows through an image that has no background of its own.
  return `${svg.outerHTML.replace('>', () => `><rect width="100%" height="100%" fill="white"/>${heading}`)}\n`;
}

import type { AdapterSummary } from 'insphere';
import { formatCount } from '../../../src/model/wording.js';
import type { Reading } from '../swarm/show.js';
import { box, element, text } from '../ui/dom.js';

function meter(label: string): { root: HTMLElement; value: HTMLElement } {
  const value = element('dd', { ariaLabel: label }, '–');
  return { root: box('meter', element('dt', {}, label), value), value };
}

/** The swarm's figures: the large ones over the field, and a line of small print. */
export class Meters {
  private readonly robots = meter('robots');
  private readonly speed = meter('solves a second');
  private readonly filtered = meter('collisions, filter on');
  private readonly unfiltered = meter('collisions, filter off');
  readonly figures = element('dl', { className: 'meters' },
    this.robots.root, this.speed.root, this.filtered.root, this.unfiltered.root);
  readonly smallPrint = text('hint totals');

  showCount(count: number): void {
    this.robots.value.textContent = formatCount(count);
  }

  show(reading: Reading, { name, software }: AdapterSummary): void {
    const { solvesPerSecond, collisionsFiltered, collisionsUnfiltered, solves, steps, notOptimal, touching } = reading;
    this.speed.value.textContent = solvesPerSecond.toLocaleString('en-US', { maximumSignificantDigits: 3 });
    this.filtered.value.textContent = formatCount(collisionsFiltered);
    this.filtered.value.className = collisionsFiltered > 0 ? 'bad' : 'good';
    this.unfiltered.value.textContent = formatCount(collisionsUnfiltered);
    this.unfiltered.value.className = collisionsUnfiltered > 0 ? 'bad' : '';
    this.smallPrint.textContent = `On ${name}${software ? ', a software adapter that runs on the CPU' : ''}: `
      + `${formatCount(steps)} steps, ${formatCount(solves)} solves, ${formatCount(notOptimal)} not optimal, `
      + `${formatCount(touching)} touching now.`;
  }
}

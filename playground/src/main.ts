import { errorBox } from './ui/dom.js';
import { errands } from './worker/errands.js';

/** Each view is loaded when it is first shown, and then keeps its state. */
const VIEWS: Readonly<Record<string, () => Promise<HTMLElement>>> = {
  solve: async () => (await import('./views/solve.js')).solveView(),
  swarm: async () => (await import('./views/swarm.js')).swarmView(),
  method: async () => (await import('./views/method.js')).methodView(),
  sweep: async () => (await import('./views/sweep.js')).sweepView(),
  benchmark: async () => (await import('./views/benchmark.js')).benchmarkView(),
};
const loaded = new Set<string>();

function showView(): void {
  const asked = location.hash.slice(1);
  const name = Object.hasOwn(VIEWS, asked) ? asked : 'solve';
  for (const link of document.querySelectorAll<HTMLAnchorElement>('nav a')) {
    link.ariaCurrent = link.hash === `#${name}` ? 'page' : null;
    if (link.ariaCurrent) document.title = `${link.text} · insphere playground`;
  }
  for (const section of document.querySelectorAll<HTMLElement>('[data-view]')) {
    section.hidden = section.dataset.view !== name;
    if (section.hidden || loaded.has(name)) continue;
    loaded.add(name);
    void VIEWS[name]()
      .catch((error: unknown) => errorBox(`This view did not load. Reload the page.\n${String(error)}`))
      .then((view) => section.append(view));
  }
}

async function nameAdapter(): Promise<void> {
  // As a worker sees it, since that is where the solving is done.
  const best = (await errands.call('listAdapters', undefined).catch(() => [])).at(0);
  document.querySelector('#adapter')?.replaceChildren(
    best ? `WebGPU: ${best.name}${best.software ? ' (software adapter)' : ''}` : 'No WebGPU here: solving on the CPU');
}

addEventListener('hashchange', showView);
// A file dropped beside its target would replace the page.
for (const type of ['dragover', 'drop'] as const) {
  addEventListener(type, (event) => {
    if (event.dataTransfer?.types.includes('Files')) event.preventDefault();
  });
}
showView();
void nameAdapter();

import { aim, type Obstacle } from '../swarm/obstacles.js';
import { type Point, WORLD } from '../swarm/world.js';
import { element } from '../ui/dom.js';

const ARROWS: Readonly<Record<string, Point>> =
  { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const KEY_STEP = 0.4;

/** Lays a ring over an obstacle, to move it by pointer, touch or keys. Returns what keeps the ring in its place. */
export function addHandle(field: HTMLElement, obstacle: Obstacle, number: number): () => void {
  const handle = element('div', {
    className: 'obstacle', tabIndex: 0, role: 'application', ariaRoleDescription: 'movable obstacle',
    ariaLabel: `Obstacle ${number}. Move it with the arrow keys.`,
  });
  let grip: Point = [0, 0];
  let held: Point | undefined;
  let shown: Point | undefined;

  /** On a narrow screen the field stands upright, with its axes swapped. */
  const fromScreen = ([x, y]: Point): Point => (field.clientHeight > field.clientWidth ? [y, x] : [x, y]);

  function pointed({ clientX, clientY }: PointerEvent): Point {
    const { x, y, width, height } = field.getBoundingClientRect();
    const scale = WORLD.WIDTH / Math.max(width, height);
    return fromScreen([scale * (clientX - x), scale * (clientY - y)]);
  }

  function follow(): void {
    // An obstacle that was blocked has dropped its goal, but the pointer still wants it.
    if (held) aim(obstacle, held);
    const place = obstacle.goal ?? obstacle.center;
    if (place[0] === shown?.[0] && place[1] === shown[1]) return;
    shown = place;
    handle.style.setProperty('--along', String(place[0] / WORLD.WIDTH));
    handle.style.setProperty('--across', String(place[1] / WORLD.HEIGHT));
  }

  handle.onpointerdown = (event) => {
    const [[x, y], place] = [pointed(event), obstacle.goal ?? obstacle.center];
    grip = [x - place[0], y - place[1]];
    handle.setPointerCapture(event.pointerId);
  };
  handle.onpointermove = (event) => {
    if (!handle.hasPointerCapture(event.pointerId)) return;
    const [x, y] = pointed(event);
    held = [x - grip[0], y - grip[1]];
    follow();
  };
  handle.addEventListener('lostpointercapture', () => (held = undefined));
  handle.onkeydown = (event) => {
    if (!Object.hasOwn(ARROWS, event.key)) return;
    event.preventDefault();
    const [[x, y], [dx, dy]] = [obstacle.goal ?? obstacle.center, fromScreen(ARROWS[event.key])];
    aim(obstacle, [x + KEY_STEP * dx, y + KEY_STEP * dy]);
    follow();
  };

  handle.style.setProperty('--size', String((2 * obstacle.radius) / WORLD.WIDTH));
  field.append(handle);
  follow();
  return follow;
}

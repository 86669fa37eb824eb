import type { Model } from 'insphere';

export type Point = readonly number[];

/** A problem in x and y, with where the picture of the method begins. */
export interface Scene {
  readonly title: string;
  readonly model: Model;
  readonly start: Point;
  readonly alpha: number;
}

/** The part of the plane that is drawn. */
export const WINDOW = { left: -3, right: 3, bottom: -2.25, top: 2.25 };

const variables = { x: {}, y: {} };

export const SCENES = {
  ellipse: {
    title: 'An ellipse with a side cut off',
    model: {
      variables,
      minimize: '(x - 2.2)^2 / 4 + (y - 1.8)^2',
      constraints: { ellipse: 'x^2 / 5 + y^2 / 1.5 <= 1', wall: 'x - y / 4 <= 1.5' },
    },
    start: [-1.5, -0.6],
    alpha: 0.4,
  },
  lens: {
    title: 'Two discs, and a linear objective',
    model: {
      variables,
      minimize: '-x - y / 4',
      constraints: { upper: 'x^2 + (y - 1.4)^2 <= 7', lower: 'x^2 + (y + 1.4)^2 <= 7' },
    },
    start: [-1.5, -0.4],
    alpha: 0.3,
  },
  triangle: {
    title: 'A triangle, and a narrow valley',
    model: {
      variables,
      minimize: '(x - 2.5)^2 / 5 + 2 * (y - x / 3)^2',
      constraints: { floor: 'y >= -1.6', left: 'y - 1.5 * x <= 2.4', right: 'y + x <= 1.2' },
    },
    start: [-1.6, -1.3],
    alpha: 0.3,
  },
} as const satisfies Record<string, Scene>;

export type SceneName = keyof typeof SCENES;

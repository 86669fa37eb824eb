export const model = {
  parameters: { point: [2] },
  variables: { x: { shape: [2] } },
  minimize: 'sum_squares(x - point)',
  constraints: { disc: 'sum_squares(x) <= 1' },
};
export const data = { point: Float64Array.from({ length: 2 * 200 }, (_, k) => 2 * Math.sin(k * k)) };

/** Solves with the library it is given, and returns what can cross from a page to a test. */
export async function solveWith({ createSolver }, options) {
  const solver = await createSolver(model, options);
  try {
    const { counts, device, solvedOnGpu, variables } = await solver.solve(data);
    return { counts, device, onGpu: solvedOnGpu.filter(Boolean).length, x: [...variables.x] };
  } finally {
    solver.dispose();
  }
}

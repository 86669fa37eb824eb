import { expect, it } from 'vitest';
import { compact, globalNames } from '../../shaders/compact.js';

it('shortens a function\'s own names, but no field, call, global or counter', () => {
  expect(compact(`fn reach(row: i32) -> f32 {
  // Gone.
  var length = length(state.row[row]) - -scale;
  for (var i = 0; i < N; i++) {
    let a = length >= 1e-3;
  }
}`, new Map())).toBe(`fn reach(b:i32)->f32{

\tvar c=length(state.row[b])- -scale;
\tfor(var i=0;i<N;i++){
\t\tlet a=c>=1e-3;
\t}
}`);
});

it('shortens the names that only the shaders use, and leaves the labels of a switch', () => {
  const source =
    'const MOST_STEPS = 4;\nfn take_step() {\n  switch model_load() { default: { safe_exp(MOST_STEPS); } }\n}';
  const globals = globalNames([source, 'fn model_load() {\n}\nfn safe_exp() {\n}']);
  expect(compact(source, globals)).toBe('const _0=4;\nfn _1(){\n\tswitch model_load(){default:{safe_exp(_0);}}\n}');
});

import { expect, it } from 'vitest';
import { compact } from '../../shaders/compact.js';

it('shortens a function\'s own names, but no field, call, global or counter', () => {
  expect(compact(`fn reach(row: i32) -> f32 {
  // Gone.
  var length = length(state.row[row]) - -scale;
  for (var i = 0; i < N; i++) {
    let a = length >= 1e-3;
  }
}`)).toBe(`fn reach(b:i32)->f32{

\tvar c=length(state.row[b])- -scale;
\tfor(var i=0;i<N;i++){
\t\tlet a=c>=1e-3;
\t}
}`);
});

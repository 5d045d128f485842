import { expect } from 'vitest';
import { absolutize } from '../../src/index.js';

/** In `marked`, what stands between « and » is absent from the input, and is all that rewriting may add. */
export function expectRewritten(marked, options) {
  const [input, wanted] = [marked.replace(/«.*?»/gs, ''), marked.replace(/[«»]/g, '')];
  expect(absolutize(Buffer.from(input), options).output.toString()).toBe(wanted);
  const result = absolutize(input, options);
  expect(result.output).toBe(wanted);
  return result;
}

export const codesOf = ({ warnings }) => warnings.map(({ code }) => code);

/** `absolutize/html`: the same engine, without the formats and the tables that make a bundle large. */

import { css } from './document/formats/css.js';
import type { Format } from './document/formats/format.js';
import { html } from './document/formats/html.js';
import { type FormatName, SIGNATURES } from './document/formats/signatures.js';
import { svg, xhtml } from './document/formats/xml.js';
import type { Engine } from './document/read.js';
import type { Absolutized, InputBytes, OutputBytes } from './document/results.js';
import { rewriteDocument } from './document/rewriting/rewrite.js';
import { AbsolutizeError } from './errors.js';
import { readCall } from './library/call.js';
import type { Options } from './library/options.js';

export type { Absolutized, InputBytes, LinkMapper, MappedLink, OutputBytes, Warning } from './document/results.js';
export { AbsolutizeError, type ErrorCode } from './errors.js';
export type { Options } from './library/options.js';

const INCLUDED: Partial<Record<FormatName, Format>> = { html, xhtml, svg, css };

const SMALL_ENGINE: Engine = {
  formatNamed: (name) =>
    INCLUDED[name] ??
    refuse(`read ${SIGNATURES[name].type}`, 'if it is HTML, give text/html as the option contentType'),
  multiByte: (encoding) => refuse(`read the encoding ${encoding}`, 'decode the document and pass a string'),
  detector: () => refuse('guess an encoding that is not declared', 'give a charset in the option contentType'),
};

/** Makes every URL in HTML, SVG or CSS absolute. The result is that of `absolutize`, or else an error. */
export function absolutize(input: string, options?: Options): Absolutized<string>;
export function absolutize(input: InputBytes, options?: Options): Absolutized<OutputBytes>;
export function absolutize(input: string | InputBytes, options?: Options): Absolutized<string | OutputBytes>;
export function absolutize(input: string | InputBytes, options: Options = {}): Absolutized<string | OutputBytes> {
  return rewriteDocument(SMALL_ENGINE, ...readCall(input, options)) as Absolutized<string | OutputBytes>;
}

function refuse(task: string, remedy: string): never {
  const message = `absolutize/html does not ${task}. Import from 'absolutize' instead, or ${remedy}.`;
  throw new AbsolutizeError('unsupported-media-type', message);
}

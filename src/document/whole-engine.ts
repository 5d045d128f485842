/** The engine with every format and encoding, which all but `absolutize/html` use. */

// This gives the decoders of the small build, which the engine imports, their multi-byte tables.
import '@exodus/bytes/encoding.js';
import { createMultibyteEncoder } from '@exodus/bytes/multi-byte.js';
import type { Limits } from '../limits.js';
import { FORMATS } from './formats/table.js';
import type { OpenDocument } from './open-document.js';
import type { ReadingOptions } from './options.js';
import { type DocumentInput, type Engine, runPass } from './read.js';
import type { Pass } from './reference.js';
import { rewriteDocument } from './rewriting/rewrite.js';
import loadDetector from './text/encoding/load-detector.cjs';

export const WHOLE_ENGINE: Engine = {
  formatNamed: (name) => FORMATS[name],
  multiByte: () => createMultibyteEncoder,
  detector: loadDetector,
};

export function readDocument<Result>(
  input: DocumentInput,
  options: ReadingOptions,
  limits: Limits,
  startPass: (document: OpenDocument) => Pass<Result>,
): Result {
  return runPass(WHOLE_ENGINE, input, options, limits, startPass);
}

export const absolutizeDocument = rewriteDocument.bind(null, WHOLE_ENGINE);

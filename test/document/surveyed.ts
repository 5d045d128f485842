import type { FormatName } from '../../src/document/formats/table.js';
import { READING_OPTIONS } from '../../src/document/options.js';
import { type SieveFactory, survey } from '../../src/document/survey.js';
import { DEFAULT_LIMITS } from '../../src/limits.js';
import { readOptions } from '../../src/option-table.js';

export const READING = readOptions(READING_OPTIONS, { url: 'https://example.org/a/b' });

export function surveyed(format: FormatName, text: string, sifting?: SieveFactory) {
  return survey({ content: Buffer.from(text), format }, READING, DEFAULT_LIMITS, sifting);
}

import { isUtf8 } from 'node:buffer';
import { SAVING_OPTIONS } from '../archive/options.js';
import { DOCUMENT_OPTIONS } from '../document/options.js';
import { AbsolutizeError, quote } from '../errors.js';
import type { HeaderMap } from '../fetch/headers.js';
import { SEND_PREFIX } from '../fetch/identity.js';
import { kebabCase, type OptionsOf, type OptionTable, readOptions } from '../option-table.js';

const { remap, remapResources, strict } = DOCUMENT_OPTIONS;

export const PROXY_OPTIONS = { ...SAVING_OPTIONS, remap, remapResources, strict } as const satisfies OptionTable;

export type ProxyOptions = OptionsOf<typeof PROXY_OPTIONS>;

/** "baseElement" is sent as Absolutize-Base-Element. */
export function headerOf(option: string): string {
  return `absolutize-${kebabCase(option)}`.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
}

export const OPTION_HEADERS = Object.keys(PROXY_OPTIONS).map(headerOf);

export function isOwnHeader(name: string): boolean {
  return name.startsWith('absolutize-');
}

/** The query belongs to the origin, so options come as request headers. */
export function readOptionHeaders(headers: HeaderMap): ProxyOptions {
  const given = Object.keys(headers)
    .filter((name) => isOwnHeader(name) && !name.startsWith(SEND_PREFIX))
    .map((name) => {
      const option = Object.keys(PROXY_OPTIONS).find((candidate) => headerOf(candidate).toLowerCase() === name);
      if (option !== undefined) return [option, textOf(headers[name] ?? '')];
      throw new AbsolutizeError(
        'invalid-option',
        `There is no header ${quote(name)}. The options are: ${OPTION_HEADERS.join(', ')}.`,
      );
    });
  return readOptions(PROXY_OPTIONS, Object.fromEntries(given));
}

/** Node gives a character for each byte. Most clients send UTF-8, and the rest Latin-1. */
function textOf(value: string): string {
  const bytes = Buffer.from(value, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : value;
}

/** Reads a response in the way in which it is used, whatever its label says. */

import { type FormatName, formatOfType } from '../../document/formats/table.js';
import type { Loads, LoadsOptions } from '../../document/loads.js';
import type { ScriptUrl } from '../../document/syntax/javascript.js';
import { decodePayload } from '../../fetch/content.js';
import { limitExceeded } from '../../limits.js';
import type { ByteBudget } from '../../runtime/pool/byte-budget.js';
import type { Pool } from '../../runtime/pool/pool.js';
import type { DocumentBytes } from '../../runtime/pool/work.js';
import type { BodyBounds } from '../../runtime/read-all.js';
import type { Settings } from '../../runtime/settings.js';
import type { Fetched } from '../page/responses.js';

/** What a URL is loaded as. */
export type Use = 'document' | 'sheet' | 'script' | 'manifest' | 'other';

export interface ParseTools {
  pool: Pool;
  bytes: ByteBudget;
  settings: Pick<Settings, 'limits'>;
}

/** What a file loads in its turn. This is small, so it is kept for the next page that uses the file. */
export interface ParsedResponse {
  /** At the end of its redirects. */
  url: string;
  loads?: Loads;
  scriptUrls?: ScriptUrl[] | 'unreadable';
  /** The headers that name more to load. */
  link?: string;
  refresh?: string;
}

const READ_AS: Partial<Record<Use, FormatName | 'script'>> = { sheet: 'css', manifest: 'manifest', script: 'script' };

/** Undefined if it is not read. */
export function syntaxOf(use: Use, { type: { essence } }: Pick<Fetched, 'type'>): FormatName | 'script' | undefined {
  if (use in READ_AS) return READ_AS[use];
  if (/^(?:text|application)\/(?:x-)?(?:java|ecma)script$/.test(essence)) return use === 'other' ? 'script' : undefined;
  // A missing image is often answered with a page, and nothing in that page is needed.
  return use === 'other' && essence === 'text/html' ? undefined : formatOfType(essence);
}

export async function parseResponse(
  tools: ParseTools,
  fetched: Fetched,
  use: Use,
  options: Omit<LoadsOptions, 'url'>,
  signal: AbortSignal,
): Promise<ParsedResponse> {
  const { url, headers } = fetched;
  const syntax = syntaxOf(use, fetched);
  if (syntax === undefined) return { url };
  return withContent(tools, fetched, async (content) => {
    if (syntax === 'script') {
      const { urls } = await tools.pool.run({ name: 'scriptLoads', input: { content }, options: {} }, { signal });
      // A server that answers every path with its page has no such script.
      return { url, scriptUrls: urls ?? (fetched.type.essence === 'text/html' ? [] : 'unreadable') };
    }
    const input = documentOf(fetched, content, syntax);
    const loads = await tools.pool.run({ name: 'loads', input, options: { ...options, url } }, { signal });
    return use === 'document' ? { url, loads, link: headers.link, refresh: headers.refresh } : { url, loads };
  });
}

export function documentOf({ type, headers }: Fetched, content: Uint8Array, format: FormatName): DocumentBytes {
  return { content, format, charset: type.charset, headers };
}

/** The decoded payload counts as bytes in flight for as long as `work` takes. */
export async function withContent<Result>(
  { bytes, settings: { limits } }: ParseTools,
  { url, headers, payload }: Fetched,
  work: (content: Buffer, bounds: BodyBounds) => Promise<Result>,
): Promise<Result> {
  if (payload === undefined) throw limitExceeded('documentBytes', limits);
  const { hold, release } = bytes.lease();
  try {
    hold(payload.length);
    const bounds = { limits, hold };
    return await work(await decodePayload(new URL(url), headers, payload, bounds), bounds);
  } finally {
    release();
  }
}

import type { CheckedLink } from '../../src/check/results.js';
import { causeOf } from '../../src/report/findings.js';
import { shortUrl } from '../../src/report/short-url.js';

/** A link into a folder reads best as it was written. */
export function targetOf({ url, raw }: CheckedLink): string {
  return url === null || url.startsWith('file:') ? raw.trim() : url;
}

export function describe(link: CheckedLink): string {
  const target = targetOf(link);
  if (link.verdict !== 'ok') return `${link.verdict}: ${target} (${causeOf(link)})`;
  return link.permanent ? `moved: ${target} is now ${shortUrl(link.finalUrl ?? '')}` : `ok: ${target}`;
}

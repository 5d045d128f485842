/** What the name of an archive's file says of its format. */

import type { Warning } from '../document/results.js';
import { unusedOption } from '../document/warnings.js';
import type { ArchiveOptions } from './options.js';

export interface Packing {
  format: ArchiveOptions['format'];
  /** A WARC file without compression. */
  isPlain: boolean;
  warnings: Warning[];
}

/** The name chooses the format, unless one is given. A name that promises something else gets a warning. */
export function packingFor(name: string | undefined, given: Packing['format'] | undefined): Packing {
  const promised = /\.(?:wacz|zip)$/i.test(name ?? '')
    ? 'wacz'
    : /\.(?:warc|gz)$/i.test(name ?? '')
      ? 'warc'
      : undefined;
  const format = given ?? promised ?? 'warc';
  const isPlain = format === 'warc' && /\.warc$/i.test(name ?? '');
  const isMisnamed = promised === undefined ? /\.[a-z][a-z0-9]*$/i.test(name ?? '') : promised !== format;
  const [written, ending] = format === 'wacz' ? ['a WACZ file', '.wacz'] : ['a gzipped WARC file', '.warc.gz'];
  const message = `${name} is ${written}, though its name says otherwise. End the name in ${ending}`;
  const hint = /\.x?html?$/i.test(name ?? '')
    ? '. To save the page alone as HTML, rewrite its URL: absolutize URL -o page.html'
    : '';
  return { format, isPlain, warnings: isMisnamed ? [unusedOption(message + hint)] : [] };
}

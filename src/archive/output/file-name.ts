/** What the name of an archive's file says of its format. */

import type { Warning } from '../../document/results.js';
import { unusedOption } from '../../document/warnings.js';
import { ARCHIVE_OPTIONS, type ParsedArchiveOptions } from '../options.js';
import { ARCHIVE_FORMATS } from './archive-file.js';

export interface OutputFormat {
  format: ParsedArchiveOptions['format'];
  /** A WARC file without compression. */
  isPlain: boolean;
  warnings: Warning[];
}

const BY_NAME: Record<OutputFormat['format'], { endings: RegExp; is: string }> = {
  warc: { endings: /\.(?:warc|gz)$/i, is: 'a gzipped WARC file' },
  wacz: { endings: /\.(?:wacz|zip)$/i, is: 'a WACZ file' },
  html: { endings: /\.html?$/i, is: 'an HTML file' },
};

/** The name chooses the format, unless one is given. A name that promises something else gets a warning. */
export function outputFormatFor(
  name = '',
  given?: OutputFormat['format'],
  usual: OutputFormat['format'] = 'warc',
): OutputFormat {
  const promised = ARCHIVE_OPTIONS.format.values.find((known) => BY_NAME[known].endings.test(name));
  const format = given ?? promised ?? usual;
  const isPlain = format === 'warc' && /\.warc$/i.test(name);
  const isMisnamed = promised === undefined ? /\.[a-z][a-z0-9]*$/i.test(name) : promised !== format;
  if (!isMisnamed || !(format in BY_NAME)) return { format, isPlain, warnings: [] };
  const message = `${name} is ${BY_NAME[format].is}, though its name says otherwise. End the name in ${ARCHIVE_FORMATS[format].extension}`;
  return { format, isPlain, warnings: [unusedOption(message)] };
}

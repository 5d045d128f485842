/** The options of the pure library. These are public types, so they name nothing of Node's. */

import type { DOCUMENT_OPTIONS } from '../document/options.js';
import type { HeaderFields, LinkMapper } from '../document/results.js';
import type { Limits } from '../limits.js';
import type { GivenOptions } from '../option-table.js';

export interface Options extends Omit<GivenOptions<typeof DOCUMENT_OPTIONS>, 'url'> {
  /** Where the document came from. */
  url?: string | URL;
  /** Its Content-Type, with the charset if one is known. By default that in `headers`, or else the content decides. */
  contentType?: string;
  /** The headers that came with it, for Base-URL, Content-Base, Base and Content-Security-Policy. */
  headers?: HeaderFields | Headers;
  /** Gets each link that has a URL, absolute ones too. A string that it returns is escaped and written in its place. */
  map?: LinkMapper;
  limits?: Partial<Limits>;
}

/** `url` and `contentType` replace those of the response. */
export type ResponseOptions = Omit<Options, 'headers'>;

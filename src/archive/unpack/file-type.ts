/** From disk, a browser knows a file's type only by its extension. */

import { extension, extensions, lookup } from 'mime-types';
import { computedMIMEType } from 'whatwg-mimetype';
import { extensionOf, FORMATS, formatOfType } from '../../document/formats/table.js';

export interface FileType {
  essence: string;
  /** In lower case, with the dot. Empty if any will do. */
  extension: string;
}

/** A browser takes these from a server that gives no proper type. It would not take a page. */
const USED_DESPITE_LABEL =
  /^(?:text\/css|.*(?:javascript|json|mpegurl|wasm)|(?:font|audio|video)\/.*|image\/(?!svg).*)$/;
const SAYS_NOTHING = /^(?:text\/plain|(?:application|binary)\/octet-stream)$/;
/** A browser would run its scripts. */
const MARKUP = /html|xml$|rfc822|multipart/;

/** `start` has the first bytes of the content. */
export function fileTypeOf(url: string, declared: string, start: Uint8Array): FileType {
  const own = extensionOf(new URL(url).pathname);
  const named = lookup(own) || '';
  const sniffed = computedMIMEType(start, { noSniff: false }).essence;
  const isMislabelledImage = /^image\/(?:png|gif|jpeg|webp)$/.test(sniffed) && !SAYS_NOTHING.test(declared);
  const labelled = declared === '' || isMislabelledImage ? sniffed : declared;
  const type = SAYS_NOTHING.test(labelled) && USED_DESPITE_LABEL.test(named) ? named : labelled;
  const format = formatOfType(type);
  const essence = /(?:java|ecma)script$/.test(type) ? 'text/javascript' : format ? FORMATS[format].type : type;
  const fitting = essence === 'application/octet-stream' ? undefined : extensions[essence];
  if (fitting === undefined)
    return {
      essence,
      extension: /\+xml$/.test(essence) ? '.xml' : /\+json$/.test(essence) ? '.json' : MARKUP.test(named) ? '.bin' : '',
    };
  const fits = fitting.includes(own.slice(1)) && (essence !== 'text/plain' || own === '.txt');
  return { essence, extension: fits ? own : essence === 'audio/mpeg' ? '.mp3' : `.${extension(essence)}` };
}

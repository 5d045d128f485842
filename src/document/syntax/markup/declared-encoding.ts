/** What markup says of its own encoding. */

import { toText } from '#platform';
import { sniffHtmlEncoding } from '../../../embedded/sniffer.js';
import { encodingOfInnerLabel } from '../../text/encoding/labels.js';
import type { View } from '../../text/view.js';
import { attributeValue, type Markup } from './markup.js';
import { attributeNamed, type MarkupVisitor } from './visitor.js';

const XML_DECLARATION = /^<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)["']/;
const SLICE = 64 * 1024;
const LONGEST_META = 4096;
const CHARSET_IN_CONTENT = /charset[\t\n\f\r ]*=[\t\n\f\r ]*(?:"([^"]*)"|'([^']*)'|([^\t\n\f\r ;]*))/i;

export function declaredInXml(bytes: Uint8Array): string | null {
  const head = toText(bytes, 'latin1', 0, 1024);
  if (head.startsWith('<\0?\0x\0')) return 'UTF-16LE';
  if (head.startsWith('\0<\0?\0x')) return 'UTF-16BE';
  return encodingOfInnerLabel(XML_DECLARATION.exec(head)?.[1]);
}

/** https://html.spec.whatwg.org/#prescan-a-byte-stream-to-determine-its-encoding */
export function declaredInHtml(bytes: Uint8Array): string | null {
  try {
    const fromMeta =
      /charset/i.test(toText(bytes, 'latin1', 0, 1024)) && sniffHtmlEncoding(bytes, { defaultEncoding: '' });
    return fromMeta || declaredInXml(bytes);
  } catch {
    // The sniffer throws on content="charset=". A later meta is still found, by the parser.
    return declaredInXml(bytes);
  }
}

/** The meta that makes a browser change the encoding: https://html.spec.whatwg.org/#parsing-main-inhead */
export function findMetaEncoding(markup: Markup): string | null {
  if (!mentionsCharset(markup.layer.view)) return null;
  let encoding: string | null = null;
  const visitor: MarkupVisitor = {
    done: false,
    startTag(tag) {
      if (tag.name !== 'meta') return;
      const [charset, pragma, content] = ['charset', 'http-equiv', 'content'].map((name) =>
        attributeValue(markup, attributeNamed(tag, name)),
      );
      const inContent = pragma.toLowerCase() === 'content-type' ? CHARSET_IN_CONTENT.exec(content) : null;
      encoding = encodingOfInnerLabel(charset) ?? encodingOfInnerLabel(inContent?.slice(1).join(''));
      visitor.done = encoding !== null;
    },
  };
  markup.walk(markup.layer, visitor, markup.settings);
  return encoding;
}

/** Looks in overlapping slices, so that the document need not become one string. */
function mentionsCharset(view: View): boolean {
  for (let at = 0; at < view.length; at += SLICE) {
    if (/<meta[^<>]*charset/i.test(view.slice(at, at + SLICE + LONGEST_META))) return true;
  }
  return false;
}

/** What replaces a part of Node must agree with it. */
import { MIMEType } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseMediaType } from '../../src/document/formats/media-type.js';
import * as node from '../../src/platform/node.js';
import * as portable from '../../src/platform/portable.js';

const FORMS = ['latin1', 'utf8', 'utf16le', 'base64'];
const joined = (pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 12 }).map((parts) => parts.join(''));
const holds = (property) => fc.assert(property, { seed: 1, numRuns: 2000 });

test.each(FORMS)('bytes to text in %s', (form) =>
  holds(
    fc.property(fc.uint8Array(), fc.nat(12), fc.nat(12), (bytes, start, end) => {
      expect(portable.toText(bytes, form, start, end)).toBe(node.toText(bytes, form, start, end));
      expect(portable.isUtf8(bytes)).toBe(node.isUtf8(bytes));
      expect(portable.isAscii(bytes)).toBe(node.isAscii(bytes));
    }),
  ),
);

test.each(FORMS)('text to bytes in %s', (form) =>
  holds(
    fc.property(joined([...'aZ09+/-_= \n.é', ...(form === 'base64' ? [] : ['\ud800', '😀', '\ufeff'])]), (text) => {
      expect([...portable.toBytes(text, form)]).toEqual([...node.toBytes(text, form)]);
    }),
  ),
);

test('the charset of a media type', () =>
  holds(
    fc.property(joined([';charset=', '; CharSet', ';a=', 'x', ...';="\\ é']), (parameters) => {
      const type = `text/html;${parameters}`;
      expect(parseMediaType(type).charset).toBe(new MIMEType(type.trim()).params.get('charset') ?? undefined);
    }),
  ));

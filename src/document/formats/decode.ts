/** Which encoding a document is in. */

import { asBytes } from '#platform';
import { quote } from '../../errors.js';
import type { Limits } from '../../limits.js';
import type { Warning } from '../results.js';
import { guessEncoding, isPlainUtf8 } from '../text/encoding/guess.js';
import { encodingOfLabel, outerEncoding, utf16Of } from '../text/encoding/labels.js';
import { byteSource, type Source, stringSource } from '../text/encoding/source.js';
import type { EncodingTables } from '../text/encoding/tables.js';
import { sourceLayer } from '../text/layer.js';
import { unusedOption } from '../warnings.js';
import type { Format } from './format.js';

export interface Decoded {
  source: Source;
  warnings: Warning[];
}

/** In order: byte-order mark, Content-Type charset, the document's own declaration, UTF-8 if valid, a guess. */
export function decodeDocument(
  content: string | Uint8Array,
  charset: string | undefined,
  format: Format,
  tables: EncodingTables,
  limits: Limits,
): Decoded {
  if (typeof content === 'string') return { source: stringSource(content), warnings: [] };
  const bytes = asBytes(content);
  if (format.hasParts) return { source: byteSource(bytes, utf16Of(bytes) ?? 'UTF-8', tables), warnings: [] };
  const declared = outerEncoding(bytes, charset) ?? format.declaredEncoding?.(bytes);
  const { source, warnings } = declared
    ? { source: byteSource(bytes, declared, tables), warnings: [] }
    : undeclared(bytes, format, tables, limits);
  if (charset && encodingOfLabel(charset) === null) {
    warnings.push(
      unusedOption(`there is no encoding ${quote(charset)}, so the document is read as ${source.encoding}`),
    );
  }
  if (source.encoding === 'replacement') {
    const message = 'the document declares an encoding that browsers refuse, so it has no URLs';
    warnings.push({ code: 'unreadable-encoding', message });
  }
  return { source, warnings };
}

function undeclared(bytes: Uint8Array, format: Format, tables: EncodingTables, limits: Limits): Decoded {
  const isPlain = isPlainUtf8(bytes);
  const provisional = byteSource(bytes, isPlain ? 'UTF-8' : 'windows-1252', tables);
  const late = format.lateEncoding?.(sourceLayer(provisional), limits);
  const encoding = late ?? (isPlain ? 'UTF-8' : guessEncoding(bytes, tables));
  const source = encoding === provisional.encoding ? provisional : byteSource(bytes, encoding, tables);
  if (late || isPlain) return { source, warnings: [] };
  const message = `no encoding is declared, so it was guessed to be ${encoding}. If that is wrong, give a charset with the type`;
  return { source, warnings: [{ code: 'guessed-encoding', message }] };
}

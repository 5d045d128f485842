import { MIMEType } from 'node:util';

/** How a document is parsed. XHTML and SVG are both XML. */
export type Format = 'html' | 'xml' | 'css';

export interface MediaType {
  /** Type and subtype in lower case; empty if there is none or it cannot be read. */
  essence: string;
  charset?: string;
}

const FORMATS = new Map<string, Format>([
  ['text/html', 'html'],
  ['application/xhtml+xml', 'xml'],
  ['image/svg+xml', 'xml'],
  ['text/css', 'css'],
]);

export const DOCUMENT_TYPES = [...FORMATS.keys()];

export function parseMediaType(contentType: string | undefined): MediaType {
  if (!contentType) return { essence: '' };
  try {
    const { essence, params } = new MIMEType(contentType);
    return { essence, charset: params.get('charset') ?? undefined };
  } catch {
    return { essence: '' };
  }
}

/** The format that a Content-Type declares, if it is one of ours. */
export function formatOf(contentType: string | undefined): Format | undefined {
  return FORMATS.get(parseMediaType(contentType).essence);
}

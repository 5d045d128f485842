import { MIMEType } from 'node:util';

export interface MediaType {
  /** Type and subtype in lower case; empty if there is none or it cannot be read. */
  essence: string;
  charset?: string;
}

export function parseMediaType(contentType: string | undefined): MediaType {
  if (!contentType) return { essence: '' };
  try {
    const { essence, params } = new MIMEType(contentType);
    return { essence, charset: params.get('charset') ?? undefined };
  } catch {
    return { essence: '' };
  }
}

import { toBytes, toText } from '#platform';

/**
 * A URL that is fit to stand in a header. Node gives header values as one character a byte, so each character
 * above 0x7E is percent-encoded as the byte that it stands for: raw UTF-8 in a Location survives.
 */
export function escapeHeaderBytes(value: string): string {
  return value.replace(/[\0-\x1f\x7f-\xff]/g, percentEncodeByte);
}

/** Like `escapeHeaderBytes`, for a URL in Unicode text, as the RFC dialects return it. */
export function escapeHeaderText(url: string): string {
  return /[^ -~]/.test(url) ? escapeHeaderBytes(toText(toBytes(url, 'utf8'), 'latin1')) : url;
}

/** As UTF-8. A "%" that starts no escape stays. */
export function percentDecode(text: string): string {
  const byteOf = (hex: string): number => Number.parseInt(hex, 16);
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) => toText(Uint8Array.from(run.slice(1).split('%'), byteOf), 'utf8'));
}

export function percentEncodeByte(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

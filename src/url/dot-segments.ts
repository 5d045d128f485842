import { toBytes, toText, writeText } from '#platform';

const DOT_SEGMENT = /(?:^|\/)\.\.?(?:\/|$)/;
const SLASH = 0x2f;
const DOT = 0x2e;

/**
 * Removes "." and "<segment>/.." from a path, in one pass: step 6 of RFC 1808 §4 and RFC 2396 §5.2, and
 * RFC 3986 §5.2.4. They differ in a ".." that has nothing left to remove, which the older two keep.
 * The output buffer is the front of the input buffer, so a path of any shape needs no more memory than itself.
 */
export function removeDotSegments(path: string, excess: 'keep' | 'drop'): string {
  if (!DOT_SEGMENT.test(path)) return path;
  const buffer = toBytes(path, 'utf8');
  /** The output is `buffer` up to `length`, and ends in a slash between segments. Nothing below `floor` is removed. */
  let floor = buffer[0] === SLASH ? 1 : 0;
  let length = floor;
  for (let start = floor; start < buffer.length; ) {
    let end = start;
    while (end < buffer.length && buffer[end] !== SLASH) end += 1;
    const dots = end - start <= 2 && buffer[start] === DOT && buffer[end - 1] === DOT ? end - start : 0;
    if (dots === 2 && length > floor) {
      length -= 1;
      while (length > floor && buffer[length - 1] !== SLASH) length -= 1;
      // §5.2.4 leaves the slash behind when it removes a first segment: "a/../b" gives "/b".
      if (length === 0 && excess === 'drop') length = floor = writeText(buffer, 0, '/', 'latin1');
    } else if (dots === 0 || (dots === 2 && excess === 'keep')) {
      for (let at = start; at <= end && at < buffer.length; at += 1) buffer[length++] = buffer[at];
      if (dots === 2) floor = length;
    }
    start = end + 1;
  }
  return toText(buffer, 'utf8', 0, length);
}

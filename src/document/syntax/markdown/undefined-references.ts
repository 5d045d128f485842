/** Whether `[text][label]` with no definition was meant as a link. Prose has such brackets for much else. */

type Bracketed = [start: number, end: number];

/** An index, as in a[i][j] and f(x)[0][1], or a backslash or a dollar sign of maths. */
const AFTER_OPERAND = /(?:[a-z0-9\])\\$]_*|\?\.)$/i;
/** A footnote or a citation, a class of a regular expression, a template's tag, or nothing in words. */
const NO_NAME = /^[\^@]|^(?:[a-z0-9]-[a-z0-9]|\\[a-z]|[^a-z0-9\x80-\uffff])*$|\{[{%]/i;
const INDEX = /^(?:(?:\d+|[a-z])(?: ?[-+*:,] ?(?:\d+|[a-z]))*|"\w+"|'\w+')$/i;

/** The spans are without their brackets, and are the same for `[label][]`. */
export function isMeantAsLink(block: string, textSpan: Bracketed, labelSpan: Bracketed): boolean {
  const [text, label] = [textSpan, labelSpan].map(([start, end]) => block.slice(start, Math.min(end, start + 999)));
  const before = block.slice(Math.max(textSpan[0] - 9, 0), textSpan[0] - 1);
  const after = block.charAt(labelSpan[1] + (labelSpan[0] === textSpan[0] ? 3 : 1));
  // The second pair may be the text of a link that follows.
  if (AFTER_OPERAND.test(before) || after === '[' || after === '(') return false;
  const isTickedBox = /^x$/i.test(text) && before.trim() === '';
  if (isTickedBox || NO_NAME.test(label) || (NO_NAME.test(text) && !before.endsWith('!'))) return false;
  return !(INDEX.test(text) && INDEX.test(label));
}

import type { Markup } from '../syntax/markup/markup.js';
import { TagReader } from '../syntax/markup/tag-reader.js';
import type { StartTag } from '../syntax/markup/visitor.js';
import type { Context } from '../text/escape.js';
import { BLANK } from '../text/layer.js';

/** Text that would become markup or a character reference if what follows the element moved up to it. */
const OPEN_ENDED = /(?:<[/!-]*|--!?|&#?\w*)$/;

/** Removes each href of a base element, or the element if it has no other attribute. */
export function removeBaseHref(
  tag: StartTag,
  { layer, syntax }: Markup,
  remove: (start: number, end: number, context: Context | null) => void,
): void {
  const { view } = layer;
  const removeSpan = (start: number, end: number): void =>
    remove(layer.locate(start), layer.locate(end), layer.context);
  const reader = new TagReader(layer);
  reader.read(tag.start + 1);
  const holdsTag = (start: number, end: number): boolean =>
    layer.hasBlanks === true && view.slice(start, end).includes(BLANK);
  let hasOthers = holdsTag(tag.start, tag.end);
  reader.forEachAttribute(reader.nameEnd, ({ name }) => {
    hasOthers ||= name !== 'href';
  });

  // In XML the element ends with its end tag, if it has one.
  const endTag =
    syntax === 'xml' && !reader.selfClosing ? /^<\/[\w.:-]+\s*>/.exec(view.slice(tag.end, tag.end + 80))?.[0] : '';
  const end = tag.end + (endTag?.length ?? 0);
  const wouldJoin =
    OPEN_ENDED.test(view.slice(Math.max(tag.start - 40, 0), tag.start)) && /^[^<\s]/.test(view.slice(end, end + 1));
  if (!hasOthers && endTag !== undefined && !wouldJoin) {
    removeSpan(tag.start, end);
    return;
  }
  let previousEnd = reader.nameEnd;
  reader.forEachAttribute(reader.nameEnd, ({ name, start, valueEnd, quote }) => {
    const after = quote === 'double' || quote === 'single' ? valueEnd + 1 : valueEnd;
    // The space before the href stays if nothing else would separate its neighbours.
    const takesSpace = /[\t\n\f\r >]/.test(view.slice(after, after + 1)) && !holdsTag(previousEnd, start);
    if (name === 'href' && !holdsTag(start, after)) removeSpan(takesSpace ? previousEnd : start, after);
    previousEnd = after;
  });
}

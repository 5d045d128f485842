/**
 * Most relative references are plain: a lead, which is "#", "/", "./", some "../" or nothing, and then a rest that
 * no dialect changes and no syntax escapes. All plain references with one lead resolve to one prefix and their rest.
 * A query may have "&amp;" between its fields, as in markup. A value such as "-a-" may be a template's tag.
 */

const LEAD =
  /#(?=[\w.-]+$)|(?:\.?\/|(?:\.\.\/){0,8})(?=[\w-][\w.-]*(?:\/[\w-][\w.-]*)*\/?(?:\?(?:[\w.+-]|=(?![_-])|&amp;)+)?(?:#[\w.-]+)?$)/y;
const LONGEST_PLAIN = 1024;

/** The length of the lead, or undefined if the reference is not plain. */
export function plainLead(reference: string): number | undefined {
  LEAD.lastIndex = 0;
  return reference.length <= LONGEST_PLAIN && LEAD.test(reference) ? LEAD.lastIndex : undefined;
}

const UNSHOWN = /<(script|style|title|noscript|template)\b.*?(?:<\/\1|$)|<!--.*?(?:-->|$)|<[^<>]*>/gis;
const MOST_CHARACTERS = 40;

/** Whether a page is the shell of an app: it has a script, an empty element to fill, and no more text than "Loading…". */
export function isShell(html: string): boolean {
  const hasMount = /<(?:div|main|\w+-[\w-]*)\b[^<>]*>[^<>]{0,200}<\//i.test(html);
  return hasMount && /<script/i.test(html) && html.replace(UNSHOWN, '').replace(/\s+/g, '').length <= MOST_CHARACTERS;
}

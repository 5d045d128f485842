/** Whether the end of a link's permanent redirects is surely the thing that it led to, so that it can be written in its place. */

import { holdsTemplateTag } from '../../document/syntax/template-tags.js';
import type { CheckedLink } from '../results.js';

const GATE =
  /(?<![a-z])(?:(?:log|sign)[-_]?(?:in|on|up)|o?auth\d?|sso|accounts?|consent|404|not[-_]?found|error)(?![a-z\d])/i;
const PAGE_NAME = /^$|^\.(?:[sx]?html?|php|aspx?|jsp|cgi|md|\d+)$/i;
/** A home page may lie under a language. */
const HOME = /^(?:\/[a-z]{2}(?:[-_][a-z]{2,4})?)?(?:\/home)?$/i;

export function isSameThing({ url, raw, finalUrl }: CheckedLink): boolean {
  const [from, to] = [URL.parse(url ?? ''), URL.parse(finalUrl ?? '')];
  // The new URL would lack the login, or what the tag stands for.
  if (from === null || to === null || from.username + from.password !== '' || holdsTemplateTag(raw)) return false;
  const [before, after] = [pathOf(from), pathOf(to)];
  const isGate = ({ hostname, pathname }: URL): boolean => GATE.test(hostname + pathname);
  if (isGate(to) && !isGate(from)) return false;
  if (HOME.test(after) && (!HOME.test(before) || (from.search !== '' && to.search === ''))) return false;
  if (before.startsWith(`${after}/`)) return false;
  const [was, is] = [before, after].map((path) => /\.\w{1,5}$|$/.exec(path)?.[0] ?? '');
  return PAGE_NAME.test(was) || !PAGE_NAME.test(is);
}

/** What a URL calls its page: the same for spellings of one page, and for a page that kept its name when it moved. */
export function nameOfPage(url: string): string {
  return pathOf(new URL(url))
    .replace(/.*\/|\.\w+$/g, '')
    .toLowerCase();
}

function pathOf({ pathname }: URL): string {
  return pathname.replace(/\/(?:(?:index|default)\.\w+)?$/i, '');
}

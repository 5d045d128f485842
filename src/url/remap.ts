/** Rules of the form PREFIX=TARGET, which move URLs from one place to another. */

import { AbsolutizeError, quote } from '../errors.js';
import { parseFetchUrl } from './http-url.js';
import { isTypedUrl } from './typed-url.js';

export interface RemapRule {
  prefix: string;
  /** A URL, or else what the user wrote: a check also takes a folder. */
  target: string;
}

/** A space may separate prefix and target, for a prefix that holds an equals sign. */
export function splitRemap(rule: string): [prefix: string, target: string] {
  const [, prefix = '', target = ''] =
    /^([^\s=]+)=(?!\S*\s+https?:)(.+)$/.exec(rule) ?? /^(\S+)\s+(.+)$/.exec(rule) ?? [];
  return [prefix, target];
}

/** The rules are returned with the shortest prefix first. */
export function readRemapRules(option: string, items: readonly string[]): RemapRule[] {
  const rules = items.map((item): RemapRule => {
    const [from, to] = splitRemap(item.replaceAll('\\,', ','));
    if (!isUrl(from) || (isTypedUrl(to) && !isUrl(to))) {
      const message = `The option ${option} must list rules such as https://example.org/=http://localhost:4000/, not ${quote(item)}.`;
      throw new AbsolutizeError('invalid-option', message);
    }
    const prefix = parseFetchUrl(from).href;
    if (!isTypedUrl(to)) return { prefix, target: to };
    const { href } = parseFetchUrl(to);
    return { prefix, target: prefix.endsWith('/') && !href.includes('?') ? href.replace(/\/?$/, '/') : href };
  });
  return rules.sort((a, b) => a.prefix.length - b.prefix.length);
}

/** The longest prefix wins. "/docs" is no prefix of "/docs2". */
export function ruleFor(rules: readonly RemapRule[], url: string): RemapRule | undefined {
  return rules.findLast(
    ({ prefix }) => url.startsWith(prefix) && !(/\w$/.test(prefix) && /[^/?#]/.test(url.charAt(prefix.length))),
  );
}

export function applyRule({ prefix, target }: RemapRule, url: string): string {
  const rest = url.slice(prefix.length);
  return (rest[0] === '/' ? target.replace(/\/$/, '') : target) + rest;
}

function isUrl(text: string): boolean {
  return isTypedUrl(text) && URL.parse(text) !== null;
}

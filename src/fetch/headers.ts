import { BASE_HEADER_NAMES } from '../document/base/layers.js';
import { splitList } from '../option-table.js';

/** Header fields in the order, spelling and number in which they were sent. A character stands for a byte. */
export type HeaderList = [name: string, value: string][];

/** The same by lower-case name. Repeated fields are joined with commas, but see `SINGLE`. */
export type HeaderMap = Record<string, string | undefined>;

/** Fields that are no lists, so that the first of several counts. */
const SINGLE = new Set(['location', 'retry-after', ...BASE_HEADER_NAMES]);

export function headerList(flat: readonly string[]): HeaderList {
  const list: HeaderList = [];
  for (let at = 0; at < flat.length; at += 2) list.push([flat[at], flat[at + 1]]);
  return list;
}

/** The reverse of `headerList`. On Node 20, `flat()` takes thirty times as long. */
export function flatHeaders(list: HeaderList): string[] {
  const flat: string[] = [];
  for (const [name, value] of list) flat.push(name, value);
  return flat;
}

export function headerMap(list: HeaderList): HeaderMap {
  const map: HeaderMap = Object.create(null);
  for (const [written, value] of list) {
    const name = written.toLowerCase();
    if (map[name] === undefined) map[name] = value;
    else if (!SINGLE.has(name)) map[name] += `, ${value}`;
  }
  return map;
}

/** `headerMap(list)[name]`, without reading the other fields. */
export function headerValue(list: HeaderList, name: string): string | undefined {
  return headerMap(list.filter(([written]) => written.length === name.length))[name];
}

export function withoutHeaders(list: HeaderList, unwanted: (name: string) => boolean): HeaderList {
  return list.filter(([name]) => !unwanted(name.toLowerCase()));
}

/** The fields as an HTTP/1 head has them, each with its line end. */
export function headerLines(list: HeaderList): string {
  return list.map(([name, value]) => `${name}: ${value}\r\n`).join('');
}

const HOP_BY_HOP =
  /^(?:connection|keep-alive|proxy-(?:connection|authenticate|authorization|authentication-info)|te|trailer|transfer-encoding|upgrade)$/;

/** Without what concerns one connection only. https://www.rfc-editor.org/rfc/rfc9110#section-7.6.1 */
export function withoutHopByHop(list: HeaderList): HeaderList {
  const named = new Set(splitList(headerValue(list, 'connection')?.toLowerCase() ?? ''));
  return withoutHeaders(list, (name) => HOP_BY_HOP.test(name) || named.has(name));
}

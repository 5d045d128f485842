/**
 * What a user gives in order to get in: a login in a URL, request headers, and cookies.
 *
 * The hazard: a page can link or redirect anywhere, and these are secrets. The decision: they go only to the origins
 * that the user named, judged again on each hop, and travel apart from our own headers, so that nothing stores them.
 * User-Agent and Accept-Language are no secrets, and go everywhere.
 */

import { unescape as percentDecode } from 'node:querystring';
import type { Warning } from '../document/results.js';
import { unusedOption } from '../document/warnings.js';
import type { CookieJar } from '../embedded/tough-cookie.js';
import { AbsolutizeError } from '../errors.js';
import { isLoopback } from '../runtime/settings.js';
import { hostOf, isHttp, portOf } from '../url/http-url.js';
import { type HeaderList, headerMap, withoutHeaders } from './headers.js';

const SENT_EVERYWHERE = new Set(['user-agent', 'accept-language']);
/** These belong to the connection, and the client sets them. */
const RESERVED =
  /^(?:host|content-length|transfer-encoding|connection|keep-alive|upgrade|expect|te|trailer|proxy-.*)$/i;
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

export interface Given {
  /** As `checkedHeaders` gives them. */
  headers?: HeaderList;
  cookies?: CookieJar;
  /** Each goes to its one host, which may have a port. */
  hostHeaders?: [host: string, header: HeaderList[number]][];
}

export class Identity {
  private readonly origins = new Set<string>();
  /** The Authorization header for each origin whose URL came with a login. */
  private readonly logins = new Map<string, string>();
  private readonly everywhere: HeaderList;

  constructor(
    named: readonly string[],
    private readonly given: Given = {},
  ) {
    for (const url of named.map((address) => URL.parse(address))) {
      if (url === null || !isHttp(url.protocol)) continue;
      this.origins.add(url.origin);
      const login = loginOf(url);
      if (login !== undefined) this.logins.set(url.origin, login);
    }
    this.everywhere = withoutHeaders(given.headers ?? [], (name) => !SENT_EVERYWHERE.has(name));
  }

  /** Says so if there are secrets, and no origin to send them to. */
  get warnings(): Warning[] {
    const hasSecrets = this.given.cookies !== undefined || (this.given.headers?.length ?? 0) > this.everywhere.length;
    const message =
      'headers and cookies go only to origins that you name, and none is named. Name one with the option url';
    return hasSecrets && this.origins.size === 0 ? [unusedOption(message)] : [];
  }

  credentialsFor(url: URL): HeaderList {
    const ofHost = this.given.hostHeaders?.filter(([host]) => isForHost(host, url)).map(([, header]) => header) ?? [];
    const general = this.origins.has(url.origin) ? this.ofNamedOrigin(url) : this.everywhere;
    if (ofHost.length === 0) return general;
    const replaced = headerMap(ofHost);
    return [...withoutHeaders(general, (name) => name in replaced), ...ofHost];
  }

  /** Whether a request for this URL carries something that may be a login. */
  hasLoginFor(url: URL): boolean {
    return this.credentialsFor(url).some(([name]) => !SENT_EVERYWHERE.has(name.toLowerCase()));
  }

  private ofNamedOrigin(url: URL): HeaderList {
    const withLogin = withAuthorization(this.given.headers ?? [], this.logins.get(url.origin));
    return withCookies(withLogin, this.given.cookies?.getCookieStringSync(url.href) ?? '');
  }
}

/** A page could link to the host by http, so the header goes in the clear only to loopback, or to a port that is named. */
function isForHost(host: string, url: URL): boolean {
  if (host === `${url.hostname}:${portOf(url)}`) return true;
  return host === url.hostname && (url.protocol === 'https:' || host === 'localhost' || isLoopback(hostOf(url)));
}

/** The option `hostHeader`. The message never repeats a line, which holds a secret. */
export function readHostHeaders(lines: readonly string[]): Given['hostHeaders'] {
  return lines.map((line) => {
    const [, host = '', port = '', name, value] =
      /^([^\s/=:]+|\[[\da-f:]+\])(:\d+)?=([^:]+):(.*)$/is.exec(line.trim()) ?? [];
    const url = URL.parse(`https://${host}`);
    if (url === null)
      refuse('The option hostHeader takes HOST=NAME: VALUE, as in "github.com=Authorization: Bearer KEY".');
    return [url.hostname + port, readRequestHeaders([[name.trim(), value]])[0]];
  });
}

/** The Authorization header for the user name and password in a URL. */
export function loginOf({ username, password }: URL): string | undefined {
  if (username === '' && password === '') return undefined;
  return `Basic ${Buffer.from(`${percentDecode(username)}:${percentDecode(password)}`).toString('base64')}`;
}

export function withAuthorization(headers: HeaderList, value: string | undefined): HeaderList {
  if (value === undefined) return headers;
  return [...withoutHeaders(headers, (name) => name === 'authorization'), ['Authorization', value]];
}

/** A request has one Cookie header. A newer cookie replaces one of its name. */
export function withCookies(headers: HeaderList, newer: string): HeaderList {
  if (newer === '') return headers;
  const nameOf = (pair: string): string => pair.split('=', 1)[0].trim();
  const names = new Set(newer.split(';').map(nameOf));
  const older = withoutHeaders(headers, (name) => name !== 'cookie').flatMap(([, value]) => value.split(/; */));
  const pairs = [...older.filter((pair) => !names.has(nameOf(pair))), newer];
  return [...withoutHeaders(headers, (name) => name === 'cookie'), ['Cookie', pairs.join('; ')]];
}

/** The option `requestHeaders`: an object of strings, or anything that lists pairs, as `Headers` does. */
export function readRequestHeaders(given: unknown): HeaderList {
  if (given === undefined || given === null) return [];
  const entries: unknown[] =
    typeof given !== 'object'
      ? [given]
      : Symbol.iterator in given
        ? [...(given as Iterable<unknown>)]
        : Object.entries(given);
  const isPair = (entry: unknown): entry is [string, string] =>
    Array.isArray(entry) && entry.length === 2 && entry.every((part) => typeof part === 'string');
  if (!entries.every(isPair))
    refuse('The option requestHeaders must be an object of strings, such as {"Authorization": "Bearer …"}.');
  return checkedHeaders(entries.map(([name, value]) => [name, Buffer.from(value.trim()).toString('latin1')]));
}

/** A client of the service sends "Absolutize-Send-NAME" to have the header NAME sent on. */
export const SEND_PREFIX = 'absolutize-send-';

export function headersToSend(received: HeaderList): HeaderList {
  const marked = withoutHeaders(received, (name) => !name.startsWith(SEND_PREFIX));
  return checkedHeaders(marked.map(([name, value]) => [name.slice(SEND_PREFIX.length), value]));
}

/** The messages never repeat a value. Nor do they repeat a malformed name, which may be a value in the wrong place. */
function checkedHeaders(headers: HeaderList): HeaderList {
  for (const [name, value] of headers) {
    if (!TOKEN.test(name)) refuse('The name of a request header may hold only letters, digits and signs such as "-".');
    if (RESERVED.test(name)) refuse(`The request header ${name} belongs to the connection, and cannot be set.`);
    if (/[\0-\x08\n-\x1f\x7f]/.test(value))
      refuse(`The request header ${name} holds a line break or a control character.`);
  }
  return headers;
}

function refuse(message: string): never {
  throw new AbsolutizeError('invalid-option', message);
}

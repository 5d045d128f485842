/**
 * The Netscape cookie file that curl, wget and browser extensions write. https://curl.se/docs/http-cookies.html
 * It is seven fields on a line, which is less code than any package that reads it.
 */

import { Cookie, CookieJar } from '../embedded/tough-cookie.js';
import { AbsolutizeError } from '../errors.js';

const HTTP_ONLY = '#HttpOnly_';
const MOST_COOKIES = 100_000;

/** `text` has one character for each byte. A message names the line and never its content, which is a secret. */
export function parseCookieFile(text: string, name: string): CookieJar {
  const jar = new CookieJar(undefined, { looseMode: true, rejectPublicSuffixes: false });
  let count = 0;
  for (const [index, written] of text
    .replace(/^\xef\xbb\xbf/, '')
    .split(/\r?\n/)
    .entries()) {
    const line = written.startsWith(HTTP_ONLY) ? written.slice(HTTP_ONLY.length) : written;
    if (line.trim() === '' || line.startsWith('#')) continue;
    const cookie = cookieOf(line);
    count += 1;
    if (cookie === undefined || count > MOST_COOKIES) {
      const fault = cookie
        ? `is past the limit of ${MOST_COOKIES} cookies`
        : 'is not a cookie in the Netscape format, which has seven fields with tabs between them';
      throw new AbsolutizeError('invalid-option', `Line ${index + 1} of ${name} ${fault}.`);
    }
    jar.store.putCookie(cookie, () => {});
  }
  return jar;
}

function cookieOf(line: string): Cookie | undefined {
  const [host, subdomains, path, secure, expiry, key, value = '', ...rest] = line.split('\t');
  const isWellFormed =
    key !== undefined &&
    rest.length === 0 &&
    /^(?:true|false){2}$/i.test(subdomains + secure) &&
    /^-?[\d.]*$/.test(expiry);
  if (!isWellFormed || /[\0-\x1f\x7f]/.test(key + value)) return undefined;
  // Python writes the port of a host too, and nothing for a cookie that ends with its session.
  const domain = host.replace(/^\.|(?<=^[^:]*):\d+$/g, '').toLowerCase();
  const expires = new Date(Number(expiry) * 1000);
  return new Cookie({
    key,
    value,
    domain,
    path,
    hostOnly: subdomains.toUpperCase() === 'FALSE',
    secure: secure.toUpperCase() === 'TRUE',
    expires: expires.getTime() > 0 ? expires : 'Infinity',
  });
}

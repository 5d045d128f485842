/**
 * Cookies between a run's jar and the browser of one page.
 *
 * The browser decides which cookies a request carries, as only it knows the request's site and mode. It starts with a copy
 * of the jar, and what its scripts change goes back at the end. What remains: a page does not see the cookies that are
 * new since its browser started.
 */

import type { BrowserContext, Cookie as BrowserCookie } from 'playwright-core';
import { Cookie, type CookieJar } from '../../embedded/tough-cookie.js';
import { keepCookie } from '../../fetch/redirects.js';

const SAME_SITE: Record<string, BrowserCookie['sameSite']> = { strict: 'Strict', lax: 'Lax', none: 'None' };

/** Gives the browser the jar's cookies. The result takes back those that it has set or removed since. */
export async function lendCookies(jar: CookieJar, browser: BrowserContext): Promise<() => Promise<void>> {
  const cookies = (await jar.store.getAllCookies())
    .filter((cookie) => (cookie.expiryTime() ?? Infinity) > Date.now())
    .map(forBrowser);
  // One cookie that the browser refuses fails them all.
  await browser.addCookies(cookies).catch(() => Promise.allSettled(cookies.map((one) => browser.addCookies([one]))));
  const lent = await ofScripts(browser);
  return async () => {
    const left = await ofScripts(browser);
    for (const [key, cookie] of lent) if (!left.has(key)) takeBack(jar, { ...cookie, expires: 0 });
    for (const [key, cookie] of left) if (lent.get(key)?.value !== cookie.value) takeBack(jar, cookie);
  };
}

/** A browser's Cookie header, with the jar's values for those that no script can change. Another page may have renewed them. */
export function renewedCookies(jar: CookieJar, url: URL, header: string): string {
  const guarded = jar.getCookiesSync(url.href).filter(({ httpOnly }) => httpOnly);
  const renewed = (pair: string): string => {
    const namesakes = guarded.filter(({ key }) => pair.startsWith(`${key}=`));
    return namesakes.length === 1 ? namesakes[0].cookieString() : pair;
  };
  return header.split('; ').map(renewed).join('; ');
}

async function ofScripts(browser: BrowserContext): Promise<Map<string, BrowserCookie>> {
  const cookies = (await browser.cookies()).filter(({ httpOnly }) => !httpOnly);
  return new Map(cookies.map((cookie) => [`${cookie.domain} ${cookie.path} ${cookie.name}`, cookie]));
}

function forBrowser(cookie: Cookie): BrowserCookie {
  const { key: name, value, domain, hostOnly, path, httpOnly, secure, sameSite = 'lax' } = cookie;
  const site = `${hostOnly ? '' : '.'}${domain}`;
  return { name, value, domain: site, path: path ?? '/', expires: -1, httpOnly, secure, sameSite: SAME_SITE[sameSite] };
}

function takeBack(jar: CookieJar, { name: key, value, domain, path, expires, secure, sameSite }: BrowserCookie): void {
  const host = domain.replace(/^\./, '');
  const scope = { domain: host === domain ? null : host, path, secure, sameSite: sameSite.toLowerCase() };
  const cookie = new Cookie({ key, value, ...scope, expires: expires < 0 ? 'Infinity' : new Date(expires * 1000) });
  keepCookie(jar, `https://${host}/`, cookie);
}

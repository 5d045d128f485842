/** Links that end a login when they are followed. No standard marks them, so they are told by their words. */

import type { Warning } from '../document/results.js';
import type { Identity } from '../fetch/identity.js';
import { withoutLogin } from '../login.js';
import { type CrawlLink, routeOf, withOnlyRoute } from './links.js';

const IN_URL =
  /(?<![a-z])(?:do|user|saml)?(?:(?:log|sign)[-_]?(?:out|off)|(?:end|destroy|close|kill)[-_]?session|sessions?\/(?:destroy|delete|end)|abmelden|d(?:e|%C3%A9)connexion|uitloggen|cerrar[-_]sesion)(?![a-z])/i;
const AS_TEXT =
  /^\W*(?:(?:log|sign)(?: me)?[ -]?(?:out|off)|abmelden|ausloggen|(?:se )?d[ée]connect(?:er|ion)|déconnexion|cerrar sesión|uitloggen|sair|esci|выйти|ログアウト|退出登录|로그아웃)(?:\W*$| [(@])/i;
/** The icon, sheet or script of a button that signs out does not sign out itself. */
const PLAIN_FILE = /\.(?:svg|a?png|jpe?g|gif|webp|avif|ico|css|m?js|woff2?|md)$/i;
const MOST_NAMED = 10;

export function isSignOutUrl({ pathname, search, href }: URL): boolean {
  return IN_URL.test(pathname + search + routeOf(href)) && !PLAIN_FILE.test(pathname);
}

export class SignOuts {
  /** The user asked for these. */
  private readonly named: Set<string>;
  /** The addresses of links whose text says that they sign out. */
  private readonly byText = new Set<string>();
  private readonly forbidden = new Set<string>();

  constructor(
    private readonly identity: Identity,
    named: readonly string[] = [],
  ) {
    this.named = new Set(named.map((url) => withOnlyRoute(withoutLogin(new URL(url)).href)));
  }

  addNamed(address: string): void {
    this.named.add(address);
  }

  /** A link to the page itself, such as "#", is a button for a script. */
  noteLinks(page: string | null, links: readonly CrawlLink[]): void {
    for (const { url, text } of links) {
      if (url === null || !AS_TEXT.test(text ?? '')) continue;
      const address = withOnlyRoute(url);
      if (address !== page && !page?.startsWith(`${address}#`)) this.byText.add(address);
    }
  }

  /** Whether a request for this URL would carry a login, and could end it. */
  forbids(url: URL): boolean {
    const address = withOnlyRoute(url.href);
    const signsOut = isSignOutUrl(url) || this.byText.has(address);
    if (!signsOut || this.named.has(address) || !this.identity.hasLoginFor(url)) return false;
    this.forbidden.add(address);
    return true;
  }

  /** Names what has been forbidden so far. */
  get warnings(): Warning[] {
    const { size } = this.forbidden;
    const names = [...this.forbidden].slice(0, MOST_NAMED).join(' ');
    const more = size > MOST_NAMED ? ` and ${size - MOST_NAMED} more` : '';
    const message = `these URLs could end your login, so they are left out unless you name them: ${names}${more}`;
    return size === 0 ? [] : [{ code: 'unread-part', message }];
  }
}

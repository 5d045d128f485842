/** Taking the user name and the password out of a URL. */

/** Gives the same object if it has no login. */
export function withoutLogin(url: URL): URL {
  return url.username === '' && url.password === '' ? url : Object.assign(new URL(url), { username: '', password: '' });
}

/** A URL as typed, without its login. If it is not a valid URL, everything that could be a password is removed. */
export function textWithoutLogin(typed: string): string {
  const url = URL.parse(typed);
  if (url !== null && url.host !== '') {
    const bare = withoutLogin(url);
    return bare === url ? typed : bare.href;
  }
  const start = /^\s*[a-z][a-z0-9+.-]*:[/\\]+/i.exec(typed)?.[0] ?? '';
  const end = typed.lastIndexOf('@');
  return end > 0 && typed.slice(start.length, end).includes(':') ? `${start}…${typed.slice(end)}` : typed;
}

/** The slashes before a host, and all up to the last "@" of that host. A slash ends each attempt, so the time is linear. */
const LOGIN_IN_TEXT = /((?<=^|[\s:='"(<])\/\/|\b(?:https?|ftps?|wss?):[/\\]{1,8})[^\s/\\?#]+@/gi;

/** Any text, without the logins of the URLs in it. */
export function withoutLogins(text: string): string {
  return text.includes('@') ? text.replace(LOGIN_IN_TEXT, '$1') : text;
}

/** The same for what may be one link as it is written. A password with a space, "/" or "#" in it makes a URL invalid. */
export function linkWithoutLogin(written: string): string {
  if (!written.includes('@')) return written;
  const isAbsolute = /^\s*(?:https?:|[a-z][a-z0-9+.-]*:\/\/[^/])/i.test(written);
  const shown = withoutLogins(written);
  return isAbsolute ? textWithoutLogin(shown) : shown;
}

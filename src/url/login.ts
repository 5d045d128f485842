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

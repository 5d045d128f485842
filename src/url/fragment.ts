export function splitFragment(url: string): [address: string, fragment: string | null] {
  const hash = url.indexOf('#');
  return hash === -1 ? [url, null] : [url.slice(0, hash), url.slice(hash + 1)];
}

/** What comes before the query and the fragment, and then those two as written. */
export function splitAtQuery(url: string): [beforeQuery: string, rest: string] {
  const at = url.search(/[?#]/);
  return at === -1 ? [url, ''] : [url.slice(0, at), url.slice(at)];
}

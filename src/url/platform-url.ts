/**
 * The runtime's URL parser, mended where runtimes depart from the standard on URLs that pages have.
 * What remains: odd characters in a host or a login, and `file:` URLs. test/e2e/runtimes.test.ts lists some.
 */

const PATH = /^([^:]+:(?:\/\/[^/?#]*|(?!\/\/)))(\/[^?#]*)/;

export function parseUrl(written: string, base?: string): string | null {
  // Deno refuses a third slash.
  const reference =
    /^[/\\]{3}/.test(written) && /^(?:http|ws|ftp)s?:/.test(base ?? '') ? written.replace(/^[/\\]+/, '//') : written;
  if (!/[|^]/.test(reference) && !base?.includes('|')) return URL.parse(reference, base)?.href ?? null;
  // In a path, Chromium escapes "|", and Node 20 and Deno leave "^". A "%7C" that was written is marked, so that it stays.
  const marked = (text: string): string => text.replace(/%7(c)/gi, '%7c$1');
  const href = URL.parse(marked(reference), base && marked(base))?.href;
  const mended = (_: string, before: string, path: string): string =>
    before + path.replaceAll('%7C', '|').replaceAll('^', '%5E');
  return href?.replace(PATH, mended).replace(/%7c([Cc])/g, '%7$1') ?? null;
}

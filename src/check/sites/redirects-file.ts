/**
 * The `_redirects` file of Netlify, Cloudflare Pages and GitLab Pages: a rule on each line, as `from to status`.
 * Netlify's own parser reads files itself, and has no matcher. A path is held against each rule in linear time.
 */

export interface RedirectRule {
  status: number;
  to: string;
  /** It applies even where a file exists. */
  isForced: boolean;
}

/** Cloudflare allows 2,100 rules, of which 100 may have wildcards. Rules with none are looked up, not tried. */
const MOST_WILDCARD_RULES = 2000;

interface Row extends RedirectRule {
  line: number;
  segments: string[];
}

export class RedirectsFile {
  /** The numbers of the lines that are not followed. */
  readonly unread: number[] = [];
  private readonly exact = new Map<string, Row>();
  private readonly withWildcards: Row[] = [];

  constructor(text: string) {
    for (const [index, content] of text.split(/\r\n?|\n/).entries()) {
      const words = content.trim().split(/\s+/);
      const comment = words.findIndex((word) => word === '' || word[0] === '#');
      if (comment !== 0) this.add(comment === -1 ? words : words.slice(0, comment), index + 1);
    }
  }

  /** The first rule for a URL's path, with its wildcards filled in. A slash at the end makes no difference. */
  ruleFor(path: string, { hasFile }: { hasFile: boolean }): RedirectRule | undefined {
    const segments = segmentsOf(path);
    const exact = this.exact.get(segments.join('/'));
    const applying = (rule: RedirectRule | undefined): RedirectRule | undefined =>
      rule?.isForced || !hasFile ? rule : undefined;
    for (const row of this.withWildcards) {
      if (exact !== undefined && exact.line < row.line) break;
      const values = matched(row.segments, segments);
      if (values)
        return applying({ ...row, to: row.to.replace(/:([a-z]\w*)/gi, (whole, name) => values.get(name) ?? whole) });
    }
    return applying(exact);
  }

  /** Rules for another host, a query, a country or a role hold for only some visitors, and are not followed. */
  private add([from, to = '', code = '301', ...conditions]: string[], line: number): void {
    const segments = segmentsOf(from);
    const hasWildcard = /\*$|\/:/.test(from);
    const isReadable =
      from[0] === '/' && /^(?:\/|https?:)/i.test(to) && /^[2-5]\d\d!?$/.test(code) && conditions.length === 0;
    const row = { line, segments, to, status: Number.parseInt(code, 10), isForced: code.endsWith('!') };
    if (!isReadable || (hasWildcard && this.withWildcards.length >= MOST_WILDCARD_RULES)) this.unread.push(line);
    else if (hasWildcard) this.withWildcards.push(row);
    else if (!this.exact.has(segments.join('/'))) this.exact.set(segments.join('/'), row);
  }
}

function segmentsOf(path: string): string[] {
  return path
    .replace(/[^!-~]+/g, (text) => encodeURI(text.toWellFormed()))
    .split('/')
    .filter(Boolean);
}

function matched(pattern: string[], segments: string[]): Map<string, string> | undefined {
  const values = new Map<string, string>();
  for (const [index, part] of pattern.entries()) {
    if (part.endsWith('*') && index === pattern.length - 1) {
      const rest = segments.slice(index).join('/');
      return rest.startsWith(part.slice(0, -1)) ? values.set('splat', rest.slice(part.length - 1)) : undefined;
    }
    if (index >= segments.length || (part[0] !== ':' && part !== segments[index])) return undefined;
    if (part[0] === ':') values.set(part.slice(1), segments[index]);
  }
  return pattern.length === segments.length ? values : undefined;
}

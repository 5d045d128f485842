/**
 * The tags of template engines, whichever engine it is.
 *
 * The hazard: a tag may hold quotes, spaces and ">", so to an HTML or CSS scanner it ends values and elements in the
 * wrong places. The decision: tags are found first, without regard to the markup, and each is blanked out of the
 * text that the scanners read. No library does this, as each knows one engine and wants a valid template.
 * What remains: a tag is told by its form alone, so "[draft].pdf" is taken for one. Such a URL is left alone.
 */
import { ForwardSearch } from '../text/forward-search.js';
import { BLANK, type Layer } from '../text/layer.js';
import { StringBuilder } from '../text/string-builder.js';
import { View } from '../text/view.js';

const VALUE_START = String.raw`\s[\w:-]{1,40}=["']?`;
const NAME = String.raw`[a-z][\w.:-]{0,80}?`;
/** Mailing services put a name between all sorts of marks: ::a::, #a#, $a$, ~a~, @a@, each also doubled, and a few more. */
const MERGE_TAG = [
  String.raw`(::|##?|\$\$?|~~?|@@?)${NAME}\1|\$\[${NAME}\]\$|\$\(${NAME}\)|\(\(${NAME}\)\)`,
  String.raw`(?<=${VALUE_START}|=)(-|__)${NAME}\2(?=["'&\s>]|$)`,
].join('|');
/** An opener of any tag. A merge tag is its own opener. */
const OPENER = new RegExp(
  [
    // "<%%" is how EJS and ERB write a plain "<%".
    String.raw`<\?(?!xml[\s-])|<%(?!%)|\{[{%#]|\{!!|(?:\$!?|[#@])\{|\*\||%%|\[[[%]|\{(?=[$/@!]?[a-z_])|%(?=[a-z_])`,
    // Brackets after "<!" or "<!--" belong to CDATA sections and conditional comments.
    String.raw`(?<!<!(?:--\s{0,8})?)\[(?=[a-z_])`,
    // At the start of a value: an expression of Svelte, Astro or HEEx.
    String.raw`\{(?<=${VALUE_START}.)`,
    // A server-side include, and a merge tag.
    String.raw`<!--#(?=[a-z])|(?<!\w)(?:${MERGE_TAG})`,
    // FreeMarker's directives, and a JSP tag inside a value.
    String.raw`<(?=/?[#@][a-z])|<(?=\w{1,20}:\w)(?<==["'][^"'<>\s]{0,200}<)`,
  ].join('|'),
  'gi',
);

/** Code between these may be of any length, and ends at the first closer. */
const CODE_CLOSERS: Record<string, string> = { '<%': '%>', '<?': '?>', '<!--#': '-->' };
/** An expression between these is at most `LONGEST_EXPRESSION` long. */
const EXPRESSION_CLOSERS: Record<string, string> = {
  '{{': '}}',
  '{%': '%}',
  '{#': '#}',
  '{!!': '!!}',
  '${': '}',
  '$!{': '}',
  '#{': '}',
  '@{': '}',
  '{': '}',
  '*|': '|*',
  '[%': '%]',
};
const LONGEST_EXPRESSION = 4096;
/** These openers mean a tag even if nothing closes them, as when a quote has cut an attribute's value short. */
const SURE_OPENER = /^(?:<[?%]|\{[{%]|\$\{|\*\|)$/;

/** What may hide a closer, or stand between an opener and its own closer. */
const IN_EXPRESSION = /"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|\{[{%#]?|[%#]?\}|\|\*|%\]|!!\}/g;
const IN_PHP = /\?>|["']|\/\*|\/\/|#|<<<[\t ]*["']?(\w{1,80})/g;

/** A quoted argument must be set off from the words around it. That tells it from a quote that ends an attribute. */
const ARGUMENTS = String.raw`(?:(?<=[=\s([,:])(?:"[^"\n]{0,200}"|'[^'\n]{0,200}')(?!\w)|<(?=[ =])|\[\w{0,40}\]|[^"'<{}[\]%\n]){0,200}?`;
/** Text, CSS and URLs have these brackets too, so what is between them must look like a tag. */
const SHORT_TAGS: Record<string, RegExp> = {
  '%%': new RegExp(String.raw`%%(?:\[[^%]{0,2000}\]|[=\w]${ARGUMENTS})%%`, 'y'),
  '[[': new RegExp(String.raw`\[\[(?:[$*#@]\{[^{}]{0,200}\}|${ARGUMENTS})\]\]`, 'y'),
  '{': new RegExp(String.raw`\{[$/@!]?[\w.-]{1,80}(?:(?=[ |,([>])(?! *:)${ARGUMENTS})?\}`, 'y'),
  // Before an equals sign it is part of a parameter's name, as in ?a[b]=1.
  '[': new RegExp(
    String.raw`(?<![?&;][\w.-]{1,80}(?:\[\w{0,80}\]){0,8})\[[\w.-]{1,80}(?:(?=[ |,=])${ARGUMENTS})?\](?!(?:\[\w{0,80}\]){0,8}=)`,
    'y',
  ),
  '<': /<(?:"[^"\n]{0,200}"|'[^'\n]{0,200}'|[^"'<>]){1,200}>/y,
  // In %E4%B8 and caf%E9s%20 each percent sign starts an escape.
  '%': /%(?![0-9a-f]{2}[\w.:-]{0,80}%[0-9a-f]{2})[\w.:-]{1,80}%/iy,
};

/** A quick test that runs on every relative URL, so it must not match ordinary percent escapes or fragments. */
const MAY_HOLD_TAG = /[<{[*$~@]|%(?![0-9A-F]{2})|::|\(\(|#$/;

export function holdsTemplateTag(text: string): boolean {
  return MAY_HOLD_TAG.test(text) && (/^[@~]\//.test(text) || !new TagScanner(text).tags().next().done);
}

/**
 * Whether a URL starts with an alias that a build resolves: @/, @assets/, ~package/ and $lib/ of bundlers, or ~/ of
 * ASP.NET. In a hyperlink, ~ann/ and @ann/ are a person's pages instead.
 */
export function startsWithAlias(url: string, isHyperlink: boolean): boolean {
  return (isHyperlink ? /^(?:[@~]|@site)\// : /^[@~$][\w@.-]{0,80}\//).test(url);
}

/** The layer with each tag blanked out of its view. Its `decode` still gives the true text. */
export function withoutTemplateTags(layer: Layer): Layer {
  const { text } = layer.view;
  const blanked = new StringBuilder();
  for (const [start, end] of new TagScanner(text).tags()) {
    blanked.append(text.slice(blanked.length, start) + BLANK.repeat(end - start));
  }
  const view = blanked.length === 0 ? layer.view : new View(blanked.toString() + text.slice(blanked.length));
  return { ...layer, view, hasBlanks: true };
}

class TagScanner {
  private readonly search: ForwardSearch;
  /** The budget of characters for failed look-aheads. Once it is spent the first closer counts, so time stays linear. */
  private lookAhead: number;

  constructor(private readonly text: string) {
    this.search = new ForwardSearch(text);
    this.lookAhead = text.length + LONGEST_EXPRESSION;
  }

  *tags(): Generator<[start: number, end: number], void> {
    for (let at = 0; ; ) {
      OPENER.lastIndex = at;
      const match = OPENER.exec(this.text);
      if (match === null) return;
      const end = this.endOfTag(match[0], match.index);
      if (end !== -1) yield [match.index, end];
      at = Math.max(end, match.index + 1);
    }
  }

  /** The index after the tag, or -1 if the opener starts none. */
  private endOfTag(opener: string, start: number): number {
    const isValue = opener === '{' && /\w=["']?$/.test(this.text.slice(Math.max(start - 3, 0), start));
    if (opener in SHORT_TAGS && !isValue) return this.endOfShortTag(SHORT_TAGS[opener], start);
    const inside = start + opener.length;
    if (!(opener in CODE_CLOSERS || opener in EXPRESSION_CLOSERS)) return inside;
    const end = opener in CODE_CLOSERS ? this.endOfCode(opener, inside) : this.endOfExpression(opener, inside);
    return end === -1 && SURE_OPENER.test(opener) ? inside : end;
  }

  private endOfShortTag(pattern: RegExp, start: number): number {
    pattern.lastIndex = start;
    const [tag] = pattern.exec(this.text) ?? [];
    return tag === undefined || /(?:url|image-set)\(/.test(tag.slice(4)) ? -1 : start + tag.length;
  }

  private endOfCode(opener: string, inside: number): number {
    const isPhp = opener === '<?' && /^(?:php\b|=)/i.test(this.text.slice(inside, inside + 4));
    const first = this.search.endOf(CODE_CLOSERS[opener], inside);
    // A PHP file need not close its last block.
    if (first === -1) return isPhp ? this.text.length : -1;
    return (isPhp && this.endOfPhp(inside)) || first;
  }

  /** "?>" in a string, a heredoc or a block comment ends nothing. Undefined if one of those is never closed. */
  private endOfPhp(inside: number): number | undefined {
    const { text } = this;
    for (let at = inside; this.lookAhead > 0 && at !== -1; ) {
      IN_PHP.lastIndex = at;
      const [token, heredoc] = IN_PHP.exec(text) ?? [];
      if (token === undefined) return text.length;
      at = IN_PHP.lastIndex;
      if (token === '?>') return at;
      if (heredoc !== undefined) at = endOfHeredoc(text, at, heredoc);
      else at = token === '"' || token === "'" ? endOfString(text, at, token) : endOfComment(text, at, token);
    }
    this.lookAhead -= text.length - inside;
    return undefined;
  }

  private endOfExpression(opener: string, inside: number): number {
    const closer = EXPRESSION_CLOSERS[opener];
    const first = this.search.endOf(closer, inside);
    if (first === -1 || first - inside > LONGEST_EXPRESSION) return -1;
    // "{#id{…}" in a style sheet is no comment of a template.
    if (opener === '{#')
      return /^[\s-]/.test(this.text[inside]) || !this.text.slice(inside, first).includes('{') ? first : -1;
    if (!/["'{]/.test(this.text.slice(inside, first)) || this.lookAhead <= 0) return first;
    const end = this.endOfNested(closer, inside);
    if (end === undefined || end === -1) this.lookAhead -= LONGEST_EXPRESSION;
    return end ?? first;
  }

  /** Steps over strings and inner braces. -1 if another "{{" opens first, and undefined if no closer is left. */
  private endOfNested(closer: string, inside: number): number | undefined {
    const stretch = this.text.slice(inside, inside + LONGEST_EXPRESSION);
    let depth = 0;
    for (const { 0: token, index } of stretch.matchAll(IN_EXPRESSION)) {
      if (depth === 0 && stretch.startsWith(closer, index)) return inside + index + closer.length;
      if (token === '{{' && closer === '}}' && index > 0 && stretch[0] !== '!') return -1;
      if (token[0] === '{') depth += token === '{{' ? 2 : 1;
      else if (token.endsWith('}') && depth > 0) depth -= 1;
    }
    return undefined;
  }
}

function endOfString(text: string, from: number, quote: string): number {
  let at = from;
  while (at < text.length && text[at] !== quote) at += text[at] === '\\' ? 2 : 1;
  return at < text.length ? at + 1 : -1;
}

function endOfHeredoc(text: string, from: number, name: string): number {
  const firstWord = /\n[\t ]*(\w*)/g;
  firstWord.lastIndex = from;
  for (let line = firstWord.exec(text); line !== null; line = firstWord.exec(text)) {
    if (line[1] === name) return firstWord.lastIndex;
  }
  return -1;
}

/** A line comment stops short of "?>". */
function endOfComment(text: string, from: number, opener: string): number {
  const end = opener === '/*' ? /\*\//g : /\n|(?=\?>)|$/g;
  end.lastIndex = from;
  return end.test(text) ? end.lastIndex : -1;
}

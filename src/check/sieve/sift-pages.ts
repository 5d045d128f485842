/** Reads pages from disk, on any thread, and can leave out those of their links that are plainly fine. */

import { closeSync, openSync, readSync } from 'node:fs';
import { recognise } from '../../document/formats/recognise.js';
import type { Holder, Reference } from '../../document/reference.js';
import { survey } from '../../document/survey.js';
import { keywordOf } from '../../document/syntax/markup/markup.js';
import { holdsTemplateTag } from '../../document/syntax/template-tags.js';
import { AbsolutizeError } from '../../errors.js';
import { onDisk } from '../../runtime/file-names.js';
import { judgeFragment } from '../judge/fragments.js';
import { isInStandardsMode, type PlainCounts } from '../page.js';
import { type LinkTarget, LinkTargets, type SieveRules } from './destinations.js';
import { pack } from './packed-survey.js';

/** Names are joined with this, because one long string crosses between threads much faster than many short ones. */
export const BETWEEN_NAMES = '\0';

export interface SiftRequest {
  url: string;
  keeps: 'all' | 'not-plain' | 'none';
  /** Links to these fragments, by file, are kept too. */
  doubted?: Map<string, Set<string>>;
}

export interface SiftBatch {
  requests: SiftRequest[];
  /** Once the packed pages have so many characters, the others keep no link. */
  room: number;
}

export interface Sifted {
  url: string;
  file: string;
  /** Its survey, with the links that are kept and without the anchors. Undefined if it keeps none. */
  packed: string | undefined;
  anchors: string;
  refresh: string | undefined;
  isInStandardsMode: boolean;
  plain: PlainCounts;
  /** The fragments that the plain links need, by file. Each must still be found among that file's anchors. */
  wanted: [file: string, fragments: string][];
}

/** A URL has these in its fragment as they are written. */
const PLAIN_FRAGMENT = /^[\w!#$%&'()+,./:;=?@[\]~-]*$/;

const FIRST_BYTES = 1024 * 1024;

/** Each thread of a run has one. */
export class Sifter {
  private readonly known: LinkTargets;
  /** Each page in turn is read into this, which spares the collector a buffer for each. */
  private buffer: Buffer = Buffer.alloc(0);

  constructor(private readonly rules: SieveRules) {
    this.known = new LinkTargets(rules);
  }

  /** A page that cannot be read, or is no ordinary HTML, is left out. The check reads it in its usual way. */
  sift({ requests, room }: SiftBatch): Sifted[] {
    let left = room;
    return requests.flatMap((request) => {
      try {
        const file = this.rules.listed.get(request.url) as string;
        const content = this.read(file);
        const page = content && siftPage(left > 0 ? request : { ...request, keeps: 'none' }, file, content, this.known);
        left -= page?.packed?.length ?? 0;
        // The copy lets go of the page's text.
        return structuredClone(page) ?? [];
      } catch (error) {
        if (error instanceof AbsolutizeError || (error instanceof Error && 'errno' in error)) return [];
        throw error;
      }
    });
  }

  /** Undefined if it is too large. */
  private read(file: string): Buffer | undefined {
    const descriptor = openSync(onDisk(file), 'r');
    try {
      for (let length = 0; length <= this.rules.limits.documentBytes; ) {
        if (length === this.buffer.length)
          this.buffer = Buffer.concat([this.buffer], Math.max(2 * length, FIRST_BYTES));
        const more = readSync(descriptor, this.buffer, length, this.buffer.length - length, length);
        if (more === 0) return this.buffer.subarray(0, length);
        length += more;
      }
      return undefined;
    } finally {
      closeSync(descriptor);
    }
  }
}

function siftPage(
  { url, keeps, doubted }: SiftRequest,
  file: string,
  content: Buffer,
  known: LinkTargets,
): Sifted | undefined {
  const { options, limits } = known.given;
  const input = { content, ...recognise(content, { name: file }) };
  if (!/^(?:\xef\xbb\xbf)?\s*<(?:!doctype html|html)/i.test(content.toString('latin1', 0, 256))) return undefined;

  let sieve: PageSieve | undefined;
  const found = survey(input, { ...options, url }, limits, ({ scope }) => {
    sieve = new PageSieve(known, known.forPage(url, scope), doubted);
    if (keeps === 'none') return () => true;
    return keeps === 'all' ? () => false : sieve.takes;
  });
  const { plain, wanted } = sieve as PageSieve;
  const own = new Set(found.anchors);
  const missing = wanted.get(file)?.filter((fragment) => !isFound(fragment, own)) ?? [];
  wanted.set(file, missing);
  return {
    url,
    file,
    packed: keeps === 'none' ? undefined : pack({ ...found, anchors: [] }),
    anchors: found.anchors.join(BETWEEN_NAMES),
    refresh: found.refresh,
    isInStandardsMode: isInStandardsMode(content),
    plain,
    wanted: [...wanted]
      .filter(([, names]) => names.length > 0)
      .map(([target, names]) => [target, [...new Set(names)].join(BETWEEN_NAMES)]),
  };
}

export function isFound(fragment: string, anchors: ReadonlySet<string>): boolean {
  return judgeFragment(fragment, anchors) !== 'missing';
}

class PageSieve {
  readonly plain: PlainCounts = { ok: 0, offline: 0 };
  readonly wanted = new Map<string, string[]>();

  constructor(
    private readonly known: LinkTargets,
    private readonly destinationOf: (written: string) => LinkTarget | null,
    private readonly doubted: SiftRequest['doubted'],
  ) {}

  readonly takes = ({ value, kind, holder }: Reference): boolean => {
    const { kinds } = this.known.given.options;
    const isChecked =
      kind === 'navigation' ||
      kind === 'resource' ||
      (kind === 'metadata' && holder.element === 'link' && !isProfile(holder));
    if (!isChecked || (kinds.length > 0 && !kinds.includes(kind))) return false;
    const hash = value.indexOf('#');
    const destination = this.destinationOf(hash === -1 ? value : value.slice(0, hash));
    if (destination === null) return false;
    const { address, file } = destination;
    // A page is no image or script.
    if (kind === 'resource' && file !== undefined && /\.x?html?$/i.test(file)) return false;
    if (this.isNamedByGlob(address, hash === -1 ? '' : value.slice(hash))) return false;
    if (hash !== -1 && !this.takesFragment(file, value.slice(hash + 1))) return false;
    if (file === undefined) this.plain.offline += 1;
    else this.plain.ok += 1;
    return true;
  };

  private takesFragment(file: string | undefined, fragment: string): boolean {
    if (!PLAIN_FRAGMENT.test(fragment) || holdsTemplateTag(fragment)) return false;
    if (file === undefined || fragment === '') return true;
    if (!isSiftable(file) || this.doubted?.get(file)?.has(fragment)) return false;
    if (this.wanted.get(file)?.push(fragment) === undefined) this.wanted.set(file, [fragment]);
    return true;
  }

  private isNamedByGlob(address: string, hash: string): boolean {
    const { exclude, ignoreFragments } = this.known.rules.globs;
    if (exclude.isEmpty && ignoreFragments.isEmpty) return false;
    const url = address + hash;
    return exclude.matches(url) || ignoreFragments.matches(url);
  }
}

/** Such a link is a prefix, which is not checked. */
function isProfile({ tag, markup }: Holder): boolean {
  return tag !== null && markup !== null && keywordOf(markup, tag, 'rel').includes('profile');
}

export function isSiftable(name: string): boolean {
  return name.endsWith('.html');
}

/**
 * Sites that do not say 404 for what they lack.
 *
 * The hazard: a host may answer any path with its app's shell, a "not found" page under 200, a redirect to its home
 * page, or 403. The decision: each site under check is asked for a path that cannot exist, and a link whose answer is
 * the same is a soft 404. Pages are compared by their words. Those that the URL holds are left out, as a page may echo
 * it, and a second probe shows how many change by themselves. No library does this.
 * What remains: if all of a site's pages look like that answer, only a browser could tell, and the run says so.
 */

import { unescape as percentDecode } from 'node:querystring';
import type { FallShort } from '../../crawl/shortfalls.js';
import { isShell } from '../../document/shell.js';
import { isSuccess } from '../../fetch/exchange.js';
import { splitAtQuery } from '../../url/fragment.js';
import type { Judgement } from '../results.js';
import type { Answer } from '../sites/site.js';
import type { Target } from '../sites/targets.js';

const PROBES = ['absolutize-5f3a9c7e21', 'absolutize-e71b04d6c8'];
const WORD = /[\p{L}\p{M}]+[\p{L}\p{N}]*|\p{N}[\p{L}\p{N}]*/gu;
const isNumber = (word: string): boolean => /^\d/.test(word);

/** What a site gives for a path that cannot exist. */
type MissingPage =
  | { kind: 'redirect'; to: string }
  | { kind: 'forbidden'; type: string | undefined }
  | {
      kind: 'page';
      type: string | undefined;
      words: ReadonlySet<string>;
      slack: number;
      numbers: number;
      isShell: boolean;
    };

/** The part of an origin under one folder. */
export interface ProbedSite {
  folder: string;
  /** Null if it answers honestly. Undefined until somebody has asked. */
  missing?: MissingPage | null | Promise<unknown>;
  /** The first page that was read, which was fetched before the probe. */
  start?: { url: string; text: string };
  /** Whether its real pages differ from what is missing. Undefined until one has shown it. */
  pagesDiffer?: boolean;
  waiting: ((judgement: Judgement) => void)[];
}

export class Soft404s {
  /** The links that wait to learn whether their site's real pages differ. */
  waiting = 0;
  /** By origin, the longest folder first. */
  private readonly sites = new Map<string, ProbedSite[]>();
  private readonly starts = new Map<string, ProbedSite['start']>();

  constructor(private readonly fallShort: FallShort) {}

  /** The first page of an origin says where its site lies. The rest of the origin may be served in another way. */
  addSite(page: string): void {
    const url = URL.parse(page);
    if (url === null || !url.protocol.startsWith('http') || this.sites.has(url.origin)) return;
    const folders = new Set([url.origin + url.pathname.replace(/[^/]*$/, ''), `${url.origin}/`]);
    const start = this.starts.get(url.origin);
    this.sites.set(
      url.origin,
      [...folders].map((folder) => ({ folder, start, waiting: [] })),
    );
  }

  /** Learns what the address's site gives for a missing path. It gives a promise only if that is not known yet. */
  learn(address: string, probe: (address: string) => Promise<Target>): Promise<unknown> | undefined {
    const site = this.siteOf(address);
    if (site === undefined) return undefined;
    if (site.missing === undefined) site.missing = this.probe(site, probe);
    return site.missing instanceof Promise ? site.missing : undefined;
  }

  /** The type of the page that stands for a missing one at this address, if its site has such a page. */
  standInType(address: string): string | undefined {
    const missing = this.missingAt(address);
    return missing?.kind === 'page' ? missing.type : undefined;
  }

  /** Takes an answer's text, which is not kept, and marks the answer if it is what a missing path gets. */
  note(address: string, answer: Answer, isNamed: boolean): void {
    const { text } = answer;
    answer.text = undefined;
    const origin = originOf(address);
    if (isNamed && text !== undefined && !this.starts.has(origin)) this.starts.set(origin, { url: address, text });
    const [site, missing] = [this.siteOf(address), this.missingAt(address)];
    if (site === undefined || missing === undefined || !isSuccess(answer)) return;
    answer.looksMissing = missing.kind === 'page' && text !== undefined && isLike(missing, address, text);
    if (missing.kind !== 'page' || (!answer.looksMissing && answer.served?.type === missing.type))
      this.decide(site, true);
  }

  isSoft404(address: string, { outcome, answer }: Target): boolean {
    const missing = this.missingAt(address);
    if (missing === undefined || outcome.finalUrl === null) return false;
    if (missing.kind === 'forbidden')
      return outcome.verdict === 'unknown' && outcome.status === 403 && answer?.served?.type === missing.type;
    const final = pageAt(outcome.finalUrl);
    if (missing.kind === 'redirect') return final === missing.to && !isWayTo(address, final);
    // A host often answers with its home page, which is itself no missing page.
    const isHome = this.sites.get(originOf(address))?.some(({ folder }) => pageAt(folder) === final);
    return answer?.looksMissing === true && !isHome;
  }

  /** Gives a soft 404 its verdict: now, or when the site has shown a real page, or at the end. */
  judge(address: string, settle: (judgement: Judgement) => void): void {
    const site = this.siteOf(address) as ProbedSite;
    site.waiting.push(settle);
    this.waiting += 1;
    if (site.pagesDiffer !== undefined) this.decide(site, site.pagesDiffer);
  }

  finish(): void {
    for (const site of [...this.sites.values()].flat()) this.decide(site, false);
  }

  private decide(site: ProbedSite, pagesDiffer: boolean): void {
    site.pagesDiffer ??= pagesDiffer;
    const waiting = site.waiting.splice(0);
    this.waiting -= waiting.length;
    for (const settle of waiting) settle({ verdict: site.pagesDiffer ? 'broken' : 'unknown', reason: 'soft-404' });
    if (waiting.length > 0 && !site.pagesDiffer)
      this.fallShort(
        'catch-all',
        `${site.folder} gives the same answer for any path, so a missing page cannot be told from a real one. Check its built folder, or exclude those links.`,
      );
  }

  private async probe(site: ProbedSite, probe: (address: string) => Promise<Target>): Promise<void> {
    const { folder, start } = site;
    const { outcome, answer } = await probe(folder + PROBES[0]);
    const [type, text] = [answer?.served?.type, answer?.text];
    let missing: MissingPage | null = null;
    if (outcome.status === 403) missing = { kind: 'forbidden', type };
    else if (outcome.verdict === 'ok' && outcome.finalUrl !== null && !pageAt(outcome.finalUrl).includes(PROBES[0]))
      missing = { kind: 'redirect', to: pageAt(outcome.finalUrl) };
    else if (text !== undefined) {
      const other = (await probe(folder + PROBES[1])).answer?.text;
      if (other !== undefined)
        missing = pageLike(
          type,
          wordsOf(folder + PROBES.join('/'), text),
          wordsOf(folder + PROBES.join('/'), other),
          text,
        );
    }
    site.missing = missing;
    if (missing === null || start === undefined) return;
    const isAlike =
      missing.kind === 'page'
        ? isLike(missing, start.url, start.text)
        : missing.kind === 'redirect' && pageAt(start.url) === missing.to;
    // An app may have a static page or two, which say nothing of its routes.
    if (!isAlike || (missing.kind === 'page' && missing.isShell)) this.decide(site, !isAlike);
  }

  private siteOf(address: string): ProbedSite | undefined {
    return this.sites.size === 0
      ? undefined
      : this.sites.get(originOf(address))?.find(({ folder }) => address.startsWith(folder));
  }

  private missingAt(address: string): MissingPage | undefined {
    const missing = this.siteOf(address)?.missing;
    return missing instanceof Promise ? undefined : (missing ?? undefined);
  }
}

function originOf(address: string): string {
  return address.slice(0, address.indexOf('/', 'https://'.length));
}

/** The same for all the usual spellings of one page's URL. */
function pageAt(url: string): string {
  return splitAtQuery(url)[0].replace(/^https?:\/\/(?:www\.)?|(?:\/(?:index\.\w+)?|\.html?)$/g, '');
}

/** A redirect from "/" to "/en/" leads to the page that was meant. */
function isWayTo(address: string, final: string): boolean {
  return `${final}/`.startsWith(`${pageAt(address)}/`);
}

function wordsOf(url: string, text: string): Set<string> {
  const words = new Set(text.toLowerCase().match(WORD));
  for (const form of [url, percentDecode(url), encodeURIComponent(url)])
    for (const word of form.toLowerCase().match(WORD) ?? []) words.delete(word);
  return words;
}

function pageLike(type: string | undefined, first: Set<string>, second: Set<string>, text: string): MissingPage {
  const steady = [...first].filter((word) => second.has(word));
  const words = new Set(steady.filter((word) => !isNumber(word)));
  const changing = Math.max(first.size, second.size) - steady.length;
  return {
    kind: 'page',
    type,
    words,
    slack: changing && 2 * changing + 2,
    numbers: steady.length - words.size,
    isShell: isShell(text),
  };
}

/** A number may be a time or a count, and so may change though both probes had the same. */
function isLike({ words, slack, numbers }: Extract<MissingPage, { kind: 'page' }>, url: string, text: string): boolean {
  const all = new Set(text.toLowerCase().match(WORD));
  if (![...words].every((word) => all.has(word))) return false;
  const more = [...wordsOf(url, text)].filter((word) => !words.has(word));
  return more.length - Math.min(more.filter(isNumber).length, numbers) <= slack;
}

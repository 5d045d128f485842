/** Loads the crawler's pages by way of the check's targets, so that one request serves a link and the crawl. */

import type { Coverage } from '../crawl/coverage.js';
import type { Loader, Located } from '../crawl/crawler.js';
import type { Visit } from '../crawl/frontier.js';
import { AbsolutizeError, hasCode } from '../errors.js';
import { AS_TYPED } from '../fetch/browser-headers.js';
import { statusError } from '../fetch/content.js';
import { withoutLogin } from '../login.js';
import { splitFragment } from '../url/fragment.js';
import { parseFetchUrl } from '../url/http-url.js';
import type { InputGroup, Start } from './inputs/group.js';
import { listPage, type Page, type ReadContext } from './page.js';
import type { Rules } from './rules.js';
import type { SiftedFolder } from './sieve/sieve.js';
import { LinkRemapper } from './sites/link-remapper.js';
import type { FetchLevel } from './sites/site.js';
import type { Target, Targets } from './sites/targets.js';

export class PageLoader implements Loader<Page> {
  readonly named: AsyncIterable<Page>;
  readonly folderPages: readonly string[];
  private readonly remapper: LinkRemapper;

  /** If the run has only one input, its failure is an error. Otherwise it is a shortfall, and the rest go on. */
  constructor(
    { starts, listed, folder }: InputGroup,
    private readonly targets: Targets,
    private readonly reading: ReadContext & { rules: Rules },
    private readonly onFailure: { named: 'throw' | 'fall-short'; coverage: Coverage },
    private readonly sifted?: SiftedFolder,
  ) {
    this.named = this.readStarts(starts);
    this.folderPages = [...(listed?.keys() ?? [])];
    this.remapper = new LinkRemapper(reading.rules, folder);
  }

  async locate(visit: Visit): Promise<Located<Page> | undefined> {
    const { address, cause } = visit;
    const sifted = await this.sifted?.takePage(address);
    if (sifted !== undefined) return { url: address, read: async () => this.remapper.applyTo(sifted) };
    const level = levelFor(visit);
    const target = await this.targets.lookUp(address, {
      level,
      purpose: cause === 'sheet' ? { destination: 'style' } : AS_TYPED,
    });
    const { finalUrl, status } = target.outcome;
    const verdict = this.targets.soft404s.isSoft404(address, target) ? 'broken' : target.outcome.verdict;
    const why = target.failure ?? `Status: ${status ?? 'none'}.`;
    if (verdict === 'broken' || verdict === 'unknown')
      this.onFailure.coverage.noteFailure(visit, verdict === 'broken' ? 'missing' : 'unavailable', status, why);
    const isPage = verdict === 'ok' && (level === 'document' || target.answer?.anchors !== 'not-html');
    if (!isPage || finalUrl === null) return undefined;
    return {
      url: finalUrl,
      read: async () => {
        const isNoSheet = (error: unknown): boolean => cause === 'sheet' && hasCode(error, 'unsupported-media-type');
        const page = await this.targets
          .takePage(target, level)
          .catch((error) => (isNoSheet(error) ? undefined : this.noteFailure(finalUrl, error)));
        // Some sites answer a missing sheet with a page.
        return cause === 'sheet' && page?.role !== 'other' ? undefined : page && this.remapper.applyTo(page);
      },
    };
  }

  private async *readStarts(starts: readonly Start[]): AsyncGenerator<Page, void> {
    // All the URLs are requested now, and then read in their order.
    for (const start of starts) if ('address' in start) this.lookUpNamed(start.address);
    for (const start of starts) {
      const reading = 'address' in start ? this.fetchNamed(start.address) : start.read(this.reading);
      const name = 'address' in start ? withoutLogin(parseFetchUrl(start.address)).href : start.name;
      const page = await (this.onFailure.named === 'throw'
        ? reading
        : reading.catch((error) => this.noteFailure(name, error)));
      if (page !== undefined) yield this.remapper.applyTo(page);
    }
  }

  private lookUpNamed(address: string): Target | Promise<Target> {
    const [bare] = splitFragment(withoutLogin(parseFetchUrl(address)).href);
    return this.targets.lookUp(bare, { level: 'named', purpose: AS_TYPED });
  }

  private async fetchNamed(address: string): Promise<Page> {
    const target = await this.lookUpNamed(address);
    const { href, hash } = withoutLogin(parseFetchUrl(address));
    const page = await this.targets
      .takePage(target, 'named')
      .catch((error) => (hasCode(error, 'unsupported-media-type') ? undefined : Promise.reject(error)));
    const { verdict, reason, status } = target.outcome;
    if (page === undefined && verdict === 'ok') return this.asLink(href);
    // The fragment that the user gave is checked too.
    const own = hash === '' ? [] : listPage([href], undefined, this.reading.limits).links;
    if (page !== undefined) return { ...page, links: [...page.links, ...own] };
    if (reason === 'offline')
      throw new AbsolutizeError(
        'invalid-option',
        'The option offline is for files and folders. A URL cannot be checked without the network.',
      );
    throw target.failure ?? statusError(parseFetchUrl(address), status ?? 0);
  }

  /** A URL that has no links to read is checked as one link. */
  private asLink(url: string): Page {
    const message = `${url} is no document whose links are read, so only that URL was checked`;
    return { ...listPage([url], undefined, this.reading.limits), warnings: [{ code: 'no-links', message }] };
  }

  private noteFailure(name: string, error: unknown): undefined {
    if (!(error instanceof AbsolutizeError)) throw error;
    this.onFailure.coverage.noteUnreadable(name, error);
  }
}

export function levelFor({ cause }: Visit): FetchLevel {
  return cause === 'link' || cause === 'sitemap' ? 'page' : 'document';
}

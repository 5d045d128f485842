/** Notices when a check has read nothing of what it was given, and says what the user probably meant. */

import { entriesOf, isSitemap } from '../crawl/crawler.js';
import type { Warning } from '../document/results.js';
import { skipped } from './judge/verdicts.js';
import type { Page } from './page.js';
import type { Judgement, Reason } from './results.js';
import type { Tally } from './tally.js';

const NO_LINKS: Warning = { code: 'no-links', message: 'no link was found' };

/** These warnings mean that part of a document was not read. */
const GAPS: Warning['code'][] = ['cut-off', 'unread-part', 'unreadable-encoding'];

/** Watches the pages of one subject. */
export class Coverage {
  private pages = 0;
  private blanks = 0;
  private documents = 0;
  private links = 0;
  private sitemap: Page | undefined;
  private readonly skips = new Map<Reason | null, number>();

  private readonly earlierShortfalls: number;

  constructor(private readonly tally: Tally) {
    this.earlierShortfalls = tally.shortfallCount;
  }

  notePage(page: Page, name: string | null): void {
    const gap = page.warnings.find(({ code }) => GAPS.includes(code));
    if (gap)
      this.tally.fallShort('unreadable-page', `Not all links of ${name ?? 'the input'} were checked: ${gap.message}.`);
    this.pages += 1;
    const { ok = 0, offline = 0 } = page.plain ?? {};
    this.links += page.links.length + ok + offline;
    if (offline > 0) this.noteLink(skipped('offline'), offline);
    if (page.isBlank) this.blanks += 1;
    if (!isSitemap(page.role)) this.documents += 1;
    else if (this.sitemap?.role !== 'sitemap') this.sitemap = { ...page, links: entriesOf(page.links).slice(0, 1) };
  }

  noteLink({ verdict, reason }: Judgement, times = 1): void {
    if (verdict === 'skipped') this.skips.set(reason, (this.skips.get(reason) ?? 0) + times);
  }

  conclude(firstPage: string | null): void {
    const { tally, sitemap, skips } = this;
    if (this.links === 0 && this.pages > 0) tally.warn(firstPage, [NO_LINKS]);
    const isAllSkipped = [...skips.values()].reduce((sum, count) => sum + count, 0) === this.links;
    if (sitemap !== undefined && this.documents === 0) {
      tally.fallShort('nothing-read', `No page of the sitemap was read. ${this.whyNoPage(sitemap)}`);
    } else if (this.pages === 0) {
      // A shortfall of the subject's own already names the cause.
      if (tally.shortfallCount === this.earlierShortfalls) tally.fallShort('nothing-read', 'No page was read.');
    } else if (this.blanks === this.pages) {
      tally.fallShort(
        'nothing-read',
        'The input has no markup and no URL, so nothing was checked. A list needs one URL on each line, with its http:// or https://.',
      );
    } else if (isAllSkipped && skips.has('no-base')) {
      tally.fallShort(
        'nothing-read',
        'No link was checked, because relative ones have no base. Say where the document lies with the option url, or for a file the option root.',
      );
    }
  }

  private whyNoPage({ url, links: [first] }: Page): string {
    if (first === undefined) return 'It lists none.';
    if (this.skips.has('blocked-address')) return 'Their address is not public: add it to ABSOLUTIZE_ALLOW.';
    if (this.skips.has('offline'))
      return 'They are not on disk: check the folder, and give its address as the option url.';
    const [own, listed] = [url, first.url].map((address) => URL.parse(address ?? '')?.origin);
    if (own !== undefined && listed !== undefined && own !== listed) {
      return `It lies on ${own} and lists pages of ${listed}. Check the sitemap there, or start from a page and give the option depth.`;
    }
    return 'They are broken, excluded, forbidden by robots.txt or not HTML.';
  }
}

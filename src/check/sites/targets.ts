/** One check's knowledge of its targets. Each URL is asked once, however many links or redirects lead to it. */

import type { CrawlScope } from '../../crawl/scope.js';
import { AbsolutizeError } from '../../errors.js';
import { AS_TYPED, isRequisite } from '../../fetch/browser-headers.js';
import { isRedirect } from '../../fetch/exchange.js';
import type { HeaderList } from '../../fetch/headers.js';
import { HostUnavailable, type PoliteClient } from '../../fetch/polite-client.js';
import { LIMITS, type Limits } from '../../limits.js';
import { splitFragment } from '../../url/fragment.js';
import type { Soft404s } from '../judge/soft-404.js';
import { judgeFailure, judgeStatus, OK, skipped, unrequested } from '../judge/verdicts.js';
import type { Page } from '../page.js';
import type { Judgement, Outcome, Redirect } from '../results.js';
import type { Rules } from '../rules.js';
import type { Tally } from '../tally.js';
import { type Answer, type FetchLevel, isAtLeast, type Probe, type Site, satisfies } from './site.js';

/** A check keeps at most this many times the limit `anchors` in memory. */
const PAGES_OF_ANCHORS = 4;

/** Thrown in place of a request that must not be made. */
export class NotAsked extends Error {
  constructor(readonly judgement: Judgement) {
    super(judgement.reason ?? undefined);
  }
}

/** Where a URL leads. */
export interface Target {
  outcome: Outcome;
  answer?: Answer;
  failure?: AbsolutizeError;
}

export class Targets {
  private readonly answers = new Map<string, { level: FetchLevel; answer: Promise<Answer> }>();
  private readonly targets = new Map<string, { level: FetchLevel; target: Target | Promise<Target> }>();
  /** The links of pages that were fetched and await their turn. */
  private linksHeld = 0;
  private anchorsHeld = 0;

  constructor(
    private readonly site: Site,
    private readonly client: PoliteClient,
    private readonly bounds: { scope: CrawlScope; rules: Rules; limits: Limits },
    private readonly tally: Tally,
    readonly soft404s: Soft404s,
  ) {}

  get size(): number {
    return this.targets.size;
  }

  /** Whether a look-up would start nothing new. */
  knows(address: string, level: FetchLevel): boolean {
    const known = this.targets.get(address);
    return known !== undefined && isAtLeast(known.level, level);
  }

  /** `address` has no fragment. A target that is known comes at once. Rejects only if the check is aborted. */
  lookUp(address: string, probe: Probe): Target | Promise<Target> {
    const { level } = probe;
    const known = this.targets.get(address);
    if (known !== undefined && isAtLeast(known.level, level)) return known.target;
    const { limits } = this.bounds;
    if (known === undefined && this.targets.size >= limits.links) {
      this.tally.fallShort(
        'limit-exceeded',
        `Only ${limits.links} distinct URLs were checked. To check more, raise ${LIMITS.links.setting}.`,
      );
      return { outcome: unrequested(skipped('limit-exceeded')) };
    }
    const learning = level === 'named' ? undefined : this.soft404s.learn(address, this.askForMissing);
    const target = learning?.then(() => this.followAndConfirm(address, probe)) ?? this.followAndConfirm(address, probe);
    const entry: { level: FetchLevel; target: Target | Promise<Target> } = { level, target };
    const settle = (found: Target): void => {
      entry.target = found;
    };
    // Whoever awaits it sees an abort. Not every target has somebody waiting by then.
    target.then(settle, () => {});
    this.targets.set(address, entry);
    return target;
  }

  /** Hands over a target's page, and forgets it. If it was let go to save memory, it is fetched again. */
  async takePage({ answer, outcome }: Target, level: FetchLevel): Promise<Page | undefined> {
    if (answer === undefined || outcome.finalUrl === null) return undefined;
    const { page } = answer;
    if (page !== undefined) {
      answer.page = undefined;
      this.linksHeld -= page.links.length;
      return page;
    }
    if (answer.unreadable !== undefined) throw answer.unreadable;
    if (satisfies(answer, level)) return undefined;
    const probe = { level, purpose: AS_TYPED };
    const { response: again } = await this.client
      .follow(new URL(outcome.finalUrl), async (url, credentials, hop) =>
        this.site.ask(url, credentials, hop === 0 ? probe : await this.permitted(url, probe, hop)),
      )
      .catch((error) =>
        Promise.reject(
          error instanceof NotAsked ? new AbsolutizeError('upstream-status', 'It now redirects out of bounds.') : error,
        ),
      );
    if (again.page !== undefined) return again.page;
    throw again.unreadable ?? new AbsolutizeError('upstream-status', `It answered with status ${again.status}.`);
  }

  private readonly askForMissing = (address: string): Promise<Target> =>
    this.follow(address, { level: 'status', purpose: AS_TYPED, textOf: 'any' }, []);

  private async followAndConfirm(address: string, probe: Probe): Promise<Target> {
    const answers: Answer[] = [];
    const target = await this.follow(address, probe, answers);
    const isInDoubt = target.outcome.verdict !== 'ok' && answers.some((answer) => answer.isUnconfirmed);
    return isInDoubt ? this.follow(address, { ...probe, level: 'anchors' }, []) : target;
  }

  /** Fills `answers` with each answer on the way. */
  private async follow(address: string, probe: Probe, answers: Answer[]): Promise<Target> {
    const redirects: Redirect[] = [];
    const outcomeOf = ({ verdict, reason }: Judgement, status: number | null, finalUrl: string | null): Outcome => {
      const permanent = finalUrl !== null && redirects.length > 0 && redirects.every((redirect) => redirect.permanent);
      return { verdict, reason, status, finalUrl, redirects, permanent, fragment: null };
    };
    const start = URL.parse(address);
    if (start === null) return { outcome: unrequested({ verdict: 'broken', reason: 'invalid-url' }) };
    try {
      const { url, response } = await this.client.follow(start, async (hop, credentials) => {
        const bare = hop.href.includes('#') ? new URL(splitFragment(hop.href)[0]) : hop;
        const answer = await this.ask(bare, credentials, await this.permitted(bare, probe, answers.length));
        const { status } = answer;
        if (isRedirect(answer)) redirects.push({ url: bare.href, status, permanent: status === 301 || status === 308 });
        answers.push(answer);
        return answer;
      });
      const judgement = this.bounds.rules.accepts(response.status) ? OK : judgeStatus(response);
      return { outcome: outcomeOf(judgement, response.status, url.href), answer: response };
    } catch (error) {
      if (error instanceof NotAsked) return { outcome: outcomeOf(error.judgement, null, null) };
      if (!(error instanceof AbsolutizeError)) throw error;
      // The error is kept to the end of the check, and its stack would keep all that its request held.
      error.stack = undefined;
      if (error instanceof HostUnavailable) {
        const message = `${error.host} kept timing out or refusing, so some of its links were not tried.`;
        this.tally.fallShort('host-unavailable', message);
      }
      if (error.facts.reason === 'proxy') this.tally.fallShort('host-unavailable', error.message);
      return { outcome: outcomeOf(judgeFailure(error), null, null), failure: error };
    }
  }

  /** How much may be fetched of the URL at one hop of a redirect chain. Throws NotAsked if the globs or robots.txt forbid it. */
  private async permitted(url: URL, probe: Probe, hop: number): Promise<Probe> {
    const { scope } = this.bounds;
    const { level } = probe;
    if (level === 'named') return probe;
    // The link itself has passed `include` as it is written, with its fragment.
    if (probe.textOf !== 'any' && scope.isExcluded(url.href, level === 'document' || hop === 0))
      throw new NotAsked(skipped('excluded'));
    const permission = await scope.permissionFor(url);
    // robots.txt is about crawling. Whether a page's own image is there is asked all the same.
    if (permission === 'forbidden' && isRequisite(probe.purpose)) return { ...probe, level: 'status' };
    if (permission === 'sign-out') throw new NotAsked(skipped('sign-out'));
    if (permission === 'forbidden') throw new NotAsked(skipped('robots'));
    return permission === 'link-only' && isAtLeast(level, 'page') ? { ...probe, level: 'anchors' } : probe;
  }

  private ask(url: URL, credentials: HeaderList, probe: Probe): Promise<Answer> {
    const { level } = probe;
    const key = credentials.length === 0 ? url.href : `${url.href} ${JSON.stringify(credentials)}`;
    const known = this.answers.get(key);
    if (known !== undefined && isAtLeast(known.level, level)) return known.answer;
    const request = async (): Promise<Answer> => {
      const textOf = probe.textOf ?? this.soft404s.standInType(url.href);
      const answer = await this.site.ask(url, credentials, textOf === undefined ? probe : { ...probe, textOf });
      if (textOf !== 'any') this.soft404s.note(url.href, answer, level === 'named');
      return this.hold(answer);
    };
    const answer = known?.answer.then((earlier) => (satisfies(earlier, level) ? earlier : request())) ?? request();
    this.answers.set(key, { level, answer });
    return answer;
  }

  /** Bounds what the answers keep in memory. */
  private hold(answer: Answer): Answer {
    const { links, anchors } = this.bounds.limits;
    if (this.linksHeld >= links) answer.page = undefined;
    this.linksHeld += answer.page?.links.length ?? 0;
    if (typeof answer.anchors === 'string') return answer;
    this.anchorsHeld += answer.anchors.size;
    if (this.anchorsHeld > PAGES_OF_ANCHORS * anchors) {
      answer.anchors = 'unread';
      this.tally.fallShort(
        'limit-exceeded',
        `Some fragments were not checked. To check more, raise ${LIMITS.anchors.setting}.`,
      );
    }
    return answer;
  }
}

/** Fetches the requisites of one page, and theirs in turn. Whatever fails is noted, and the rest goes on. */

import { LRUCache } from 'lru-cache';
import { isPageType } from '../../document/formats/table.js';
import type { SavedFile } from '../../document/single-file/inline.js';
import { AbsolutizeError } from '../../errors.js';
import { Tasks } from '../../runtime/tasks.js';
import { splitFragment } from '../../url/fragment.js';
import { isHttp } from '../../url/http-url.js';
import type { ArchiveContext } from '../context.js';
import { isOneFile } from '../options.js';
import { isPageLimit, type PageClient, tooManyRequisites } from '../page/page-client.js';
import type { Fetched } from '../page/responses.js';
import { LIVE_STREAM, STREAM_IN_ONE_FILE } from '../results.js';
import { DocumentContext, type Requisite, refreshOf, type VariableUrl } from './document-context.js';
import { type ParsedResponse, parseResponse, syntaxOf, withContent } from './parse-response.js';

/** How many files of a playlist are asked for together. */
const SEGMENTS_AT_ONCE = 6;

type RequisiteResult = ParsedResponse | AbsolutizeError;

/** The requisites that an archive has loaded, by use and URL. One that is evicted is fetched again, but not written again. */
export class RequisiteCache {
  readonly underWay = new Map<string, Promise<RequisiteResult>>();
  readonly known = new LRUCache<string, RequisiteResult>({ maxSize: 16 * 1024 * 1024, sizeCalculation: sizeOf });
  /** Requisites that hit a page's limit on bytes or time. They may be endless, so only one more page tries them. */
  private readonly limited = new LRUCache<string, true>({
    maxSize: 1024 * 1024,
    sizeCalculation: (_, key) => key.length,
  });

  add(key: string, loading: Promise<RequisiteResult>): Promise<RequisiteResult> {
    const pending = loading.then((outcome) => this.keep(key, outcome)).finally(() => this.underWay.delete(key));
    this.underWay.set(key, pending);
    return pending;
  }

  private keep(key: string, outcome: RequisiteResult): RequisiteResult {
    // Its strings may be slices of a whole document, which a copy lets go of.
    if (!(outcome instanceof AbsolutizeError)) this.known.set(key, structuredClone(outcome));
    else if (isPageLimit(outcome) && !this.limited.has(key)) this.limited.set(key, true);
    else this.known.set(key, outcome);
    return outcome;
  }
}

function sizeOf(outcome: RequisiteResult, key: string): number {
  return 300 + 2 * (key.length + JSON.stringify(outcome).length);
}

export class Requisites {
  /** For a single file: each requisite, by the URL that was asked for, and where each URL of a custom property led. */
  readonly files = new Map<string, SavedFile>();
  readonly variableUrls = new Map<string, string>();
  hasScripts = false;
  private readonly isForOneFile: boolean;
  private readonly tasks = new Tasks();
  private readonly documents: DocumentContext[] = [];
  private readonly frames = new Set<string>();
  /** The frames that refresh with no delay, each with the URL that it goes to. */
  private readonly refreshes: [string, string][] = [];
  private readonly playlists = new Map<string, [ParsedResponse, DocumentContext]>();
  private leftOut = 0;

  constructor(
    private readonly context: ArchiveContext,
    private readonly client: PageClient,
  ) {
    this.isForOneFile = isOneFile(context.options);
  }

  /** Starts on what a page or a frame needs. */
  addDocument(document: ParsedResponse, more: Requisite[] = []): void {
    const owner = new DocumentContext(document);
    this.documents.push(owner);
    this.hasScripts ||= document.loads?.hasScripts === true;
    if (document.loads?.playlist) this.playlists.set(document.url, [document, owner]);
    else for (const requisite of [...owner.ownRequisites(), ...more]) this.start(requisite, owner);
  }

  /** Waits for all the requisites, and then loads the URLs in custom properties and in playlists. */
  async finish(page: string): Promise<void> {
    const { ledger, tools } = this.context;
    await this.tasks.all();
    for (const owner of this.documents) {
      for (const url of owner.variableUrls()) this.tasks.add(this.loadVariable(url, owner));
    }
    await this.tasks.all();
    // The playlists that a playlist names join the map as it is walked.
    for (const [playlist, owner] of this.playlists.values()) await this.loadPlaylist(playlist, owner);
    await this.tasks.all();
    for (const [from, to] of this.refreshes) {
      const file = this.files.get(to);
      if (file !== undefined) this.files.set(from, file);
    }
    const more = ` ${this.leftOut} more were left out, and are not listed.`;
    if (this.leftOut > 0) await ledger.fail(page, undefined, tooManyRequisites(tools.settings, more));
  }

  private start(requisite: Requisite, owner: DocumentContext): void {
    const key = `${requisite.use} ${requisite.need} ${requisite.url}`;
    const visited = requisite.use === 'document' ? this.frames : owner.visited;
    if (visited.has(key)) return;
    visited.add(key);
    this.tasks.add(this.outcomeOf(requisite, owner).then((outcome) => this.follow(requisite, outcome, owner)));
  }

  private async follow(
    requisite: Requisite,
    outcome: RequisiteResult | undefined,
    owner: DocumentContext,
  ): Promise<void> {
    const { ledger } = this.context;
    if (outcome instanceof AbsolutizeError) {
      if (isFailure(outcome, requisite.need))
        await ledger.fail(splitFragment(requisite.url)[0], requisite.purpose.referrer, outcome);
    } else if (outcome !== undefined && requisite.use === 'document') {
      const refresh = refreshOf(outcome);
      if (refresh !== undefined) this.refreshes.unshift([splitFragment(requisite.url)[0], splitFragment(refresh)[0]]);
      this.addDocument(outcome, refresh === undefined ? [] : [{ ...requisite, url: refresh }]);
    } else if (outcome?.loads?.playlist) {
      this.playlists.set(outcome.url, [outcome, owner]);
    } else if (outcome !== undefined) {
      // What a manifest names are icons and the like.
      for (const next of owner.requisitesOf(outcome))
        this.start(requisite.use === 'manifest' ? { ...next, need: 'if-present' } : next, owner);
    }
  }

  /**
   * A stream may be larger than the page's limits. So playlists come last, one by one and each from its start: the page is
   * whole, and what there is of the stream can be played.
   */
  private async loadPlaylist(playlist: ParsedResponse, owner: DocumentContext): Promise<void> {
    const { ledger } = this.context;
    if (this.isForOneFile) return ledger.warn(null, [STREAM_IN_ONE_FILE]);
    if (playlist.loads?.playlist === 'live') ledger.warn(playlist.url, [LIVE_STREAM]);
    const files = owner.requisitesOf(playlist);
    for (let done = 0; done < files.length; done += SEGMENTS_AT_ONCE) {
      const batch = files.slice(done, done + SEGMENTS_AT_ONCE);
      const outcomes = await Promise.all(batch.map((file) => this.outcomeOf(file, owner)));
      for (const [index, outcome] of outcomes.entries()) {
        if (outcome instanceof AbsolutizeError && isPageLimit(outcome)) {
          const part = `The playlist ${playlist.url} is cut off after ${done + index} of its ${files.length} files.`;
          return ledger.fallShort('limit-exceeded', `${part} ${outcome.message}`);
        }
        await this.follow(batch[index], outcome, owner);
      }
    }
  }

  /** A custom property's URL is a failure only if a sheet uses the property and no candidate URL loads. */
  private async loadVariable({ written, candidates, isUsed }: VariableUrl, owner: DocumentContext): Promise<void> {
    const outcomes = await Promise.all(candidates.map((candidate) => this.outcomeOf(candidate, owner)));
    const found = candidates.find((_, index) => !(outcomes[index] instanceof AbsolutizeError));
    if (found !== undefined) this.variableUrls.set(written, splitFragment(found.url)[0]);
    for (const [index, candidate] of candidates.entries()) {
      const isNeeded = isUsed && found === undefined && index === 0;
      await this.follow(isNeeded ? { ...candidate, need: 'required' } : candidate, outcomes[index], owner);
    }
  }

  /** Undefined for a requisite that is left out, or is not needed in this format. */
  private async outcomeOf(requisite: Requisite, { encoding }: DocumentContext): Promise<RequisiteResult | undefined> {
    const { outcomes, leavesOut, tools } = this.context;
    const { use, isUnseen } = requisite;
    const url = isHttp(requisite.url) ? URL.parse(splitFragment(requisite.url)[0]) : null;
    if (url === null || leavesOut(url) || (this.isForOneFile && isUnseen)) return undefined;
    const key = [use, use === 'sheet' ? encoding : '', url.href].join(' ');
    while (outcomes.underWay.has(key)) await outcomes.underWay.get(key);
    const known = outcomes.known.get(key);
    if (known !== undefined) return known;
    const excess = requisite.need === 'incidental' ? 0 : this.client.countRequisite();
    if (excess === 0) return outcomes.add(key, this.load(url, requisite, encoding));
    // Those past the limit are listed too, but not without end.
    if (excess <= tools.settings.archiveMaxRequisites) return tooManyRequisites(tools.settings);
    this.leftOut += 1;
    return undefined;
  }

  private async load(url: URL, { use, purpose, need }: Requisite, fallbackEncoding?: string): Promise<RequisiteResult> {
    const { tools, options, ledger, leavesOut } = this.context;
    const { attributes, lazy } = options;
    // A preloaded page is held too, as a frame is about to ask for it.
    const needsPayload = (head: Pick<Fetched, 'type'>): boolean =>
      this.isForOneFile || syntaxOf(use, head) !== undefined || isPageType(head.type.essence);
    try {
      const fetched = await this.client.load(url, purpose, { needsPayload, isGuess: need !== 'required' }, leavesOut);
      if (fetched === undefined) return { url: url.href };
      const parsed = await parseResponse(
        tools,
        fetched,
        use,
        { attributes, lazy, fallbackEncoding },
        this.client.signal,
      );
      if (parsed.scriptUrls === 'unreadable')
        ledger.warn(parsed.url, [
          { code: 'unread-part', message: 'it has a syntax error, so its imports were not followed' },
        ]);
      if (this.isForOneFile) await this.keepFile(url.href, fetched, syntaxOf(use, fetched));
      return parsed;
    } catch (error) {
      if (error instanceof AbsolutizeError) return error;
      throw error;
    }
  }

  private async keepFile(asked: string, fetched: Fetched, syntax: ReturnType<typeof syntaxOf>): Promise<void> {
    const content = await withContent(this.context.tools, fetched, async (decoded) => decoded);
    // One that is preloaded and also used as a sheet is a sheet.
    const format = (syntax === 'script' ? undefined : syntax) ?? this.files.get(asked)?.format;
    this.files.set(asked, { url: fetched.url, ...fetched.type, format, content });
  }
}

function isFailure(error: AbsolutizeError, need: Requisite['need']): boolean {
  return need === 'required' || (need === 'if-present' && !isAbsent(error));
}

export function isAbsent({ facts: { upstreamStatus = 0 } }: AbsolutizeError): boolean {
  return upstreamStatus >= 400 && upstreamStatus <= 499 && upstreamStatus !== 429;
}

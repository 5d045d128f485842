/**
 * A fast first pass over a folder. It reads the pages on all cores, so that all anchors are known before a link is judged.
 *
 * Nearly all of a site's links lead to a file that is there. For a caller that lists only findings, the sieve counts those
 * and never makes objects of them. It decides no finding: each other link stays in its page, for the check to judge.
 */

import { setImmediate as nextTurn } from 'node:timers/promises';
import { getHeapStatistics } from 'node:v8';
import type { Piscina } from 'piscina';
import { startThreads } from '../../runtime/pool/threads.js';
import { type Page, pageOf } from '../page.js';
import { redirectsFileOf } from '../sites/folder.js';
import type { SieveRules } from './destinations.js';
import { FragmentLedger } from './fragment-ledger.js';
import { unpack } from './packed-survey.js';
import { isSiftable, type SiftBatch, type Sifted, Sifter, type SiftRequest } from './sift-pages.js';

/** The pages of a directory share most of their links, which each thread that reads one of them must resolve. */
const PAGES_IN_A_BATCH = 32;
/** A thread takes about as long to start and warm up as so many pages take to read. */
const PAGES_FOR_A_THREAD = 1000;
/** Enough to keep a worker thread busy while the main thread sifts a batch of its own. */
const BATCHES_ON_A_THREAD = 3;
/** The characters of all packed pages. The pages past that give only their anchors, and are read again in their turn. */
const MOST_HELD = Math.min(48_000_000, getHeapStatistics().heap_size_limit / 16);

interface SieveRun {
  everyLink: boolean;
  workers: number;
  signal: AbortSignal;
  onRead(pages: number): void;
}

export interface SiftedFolder {
  /** Gives the page at a listed address. Undefined if it was not sifted. */
  takePage(address: string): Promise<Page | undefined>;
  /** What a fragment can reach in a file, so that it need not be read again. */
  fragmentTargetsOf(file: string): Pick<Page, 'anchors' | 'refresh'> | undefined;
}

export async function siftFolder(
  rules: SieveRules,
  { everyLink, workers, signal, onRead }: SieveRun,
): Promise<SiftedFolder> {
  const requests = siftablePages(rules).map((url): SiftRequest => ({ url, keeps: everyLink ? 'all' : 'not-plain' }));
  const count = Math.min(workers - 1, Math.floor(requests.length / PAGES_FOR_A_THREAD));
  const threads =
    count > 0
      ? await startThreads('src/check/sieve/sift-worker.js', {
          workerData: rules,
          minThreads: count,
          maxThreads: count,
          concurrentTasksPerWorker: BATCHES_ON_A_THREAD,
        })
      : undefined;
  const sifter = new Sifter(rules);
  const pages = new Map<string, Pick<Sifted, 'file' | 'packed' | 'isInStandardsMode' | 'plain'>>();
  const ledger = new FragmentLedger();
  let held = 0;

  const siftAll = async (all: SiftRequest[]): Promise<void> => {
    let next = 0;
    const work = async (sift: (batch: SiftBatch) => Promise<Sifted[]>): Promise<void> => {
      while (next < all.length && !signal.aborted) {
        next += PAGES_IN_A_BATCH;
        const room = (MOST_HELD - held) / (1 + count * BATCHES_ON_A_THREAD);
        for (const page of await sift({ requests: all.slice(next - PAGES_IN_A_BATCH, next), room })) {
          const { url, file, packed, isInStandardsMode, plain } = page;
          ledger.add(page);
          if (packed !== undefined) pages.set(url, { file, packed, isInStandardsMode, plain });
          held += packed?.length ?? 0;
        }
        if (all === requests) onRead(ledger.size);
      }
    };
    const here = (batch: SiftBatch): Promise<Sifted[]> => nextTurn().then(() => sifter.sift(batch));
    const there = (batch: SiftBatch): Promise<Sifted[]> => (threads as Piscina).run(batch);
    await Promise.all([work(here), ...Array.from({ length: count * BATCHES_ON_A_THREAD }, () => work(there))]);
  };
  try {
    await siftAll(requests);
    const again = ledger.inDoubt();
    for (const { url } of again) {
      held -= pages.get(url)?.packed?.length ?? 0;
      pages.delete(url);
    }
    await siftAll(again);
  } finally {
    await threads?.destroy();
  }
  signal.throwIfAborted();

  const takePage = async (address: string): Promise<Page | undefined> => {
    if (!ledger.has(rules.listed.get(address) ?? '')) return undefined;
    // The look-ups of the page before can end first, so that few links wait in memory.
    await nextTurn();
    const sifted =
      pages.get(address) ?? sifter.sift({ requests: [{ url: address, keeps: 'all' }], room: MOST_HELD }).at(0);
    if (sifted?.packed === undefined) return undefined;
    pages.delete(address);
    const { file, packed, isInStandardsMode, plain } = sifted;
    const survey = unpack(packed);
    const hasFragments = survey.links.some(({ url, raw }) => (url ?? raw).includes('#'));
    return {
      ...pageOf(survey, 'html', address),
      anchors: (hasFragments && ledger.fragmentTargetsOf(file)?.anchors) || 'unread',
      isInStandardsMode,
      plain,
    };
  };
  return { takePage, fragmentTargetsOf: (file) => ledger.fragmentTargetsOf(file) };
}

function siftablePages({ folder, listed, options }: SieveRules): string[] {
  const { depth, dialect, siteRoot, include } = options;
  // With any other options, even a link to a file that exists needs the full check.
  const isPlain = depth === 0 && dialect === 'whatwg' && siteRoot === undefined && include.length === 0;
  if (!isPlain || redirectsFileOf(folder) !== undefined) return [];
  return [...listed.keys()].filter(isSiftable);
}

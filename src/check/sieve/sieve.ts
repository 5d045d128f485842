/**
 * A fast first pass over a folder, for a caller that lists only findings.
 *
 * Nearly all of a site's links lead to a file that is there. The sieve counts those on all cores, and never makes objects
 * of them. It decides no finding: each link that is not plainly fine stays in its page, for the check to judge.
 */

import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Piscina } from 'piscina';
import { startThreads } from '../../runtime/pool/threads.js';
import { type Page, pageOf } from '../page.js';
import { redirectsFileOf } from '../sites/folder.js';
import type { SieveRules } from './destinations.js';
import { FragmentLedger } from './fragment-ledger.js';
import { isSiftable, type Sifted, Sifter, type SiftRequest } from './sift-pages.js';

/** The pages of a directory share most of their links, which each thread that reads one of them must resolve. */
const PAGES_IN_A_BATCH = 32;
/** A thread takes about as long to start and warm up as so many pages take to read. */
const PAGES_FOR_A_THREAD = 1000;
/** Enough to keep a worker thread busy while the main thread sifts a batch of its own. */
const BATCHES_ON_A_THREAD = 3;

export interface SiftedFolder {
  /** Gives the page at a listed address, once. Undefined if it was not sifted. */
  takePage(address: string): Page | undefined;
  /** What a fragment can reach in a file, so that it need not be read again. */
  fragmentTargetsOf(file: string): Pick<Page, 'anchors' | 'refresh'> | undefined;
}

export async function siftFolder(
  rules: SieveRules,
  { workers, signal, onRead }: { workers: number; signal: AbortSignal; onRead(pages: number): void },
): Promise<SiftedFolder> {
  const requests = siftablePages(rules);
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
  const pages = new Map<string, Pick<Sifted, 'file' | 'survey' | 'plain'>>();
  const ledger = new FragmentLedger();

  const siftAll = async (all: SiftRequest[]): Promise<void> => {
    let next = 0;
    const work = async (sift: (requests: SiftRequest[]) => Promise<Sifted[]>): Promise<void> => {
      while (next < all.length && !signal.aborted) {
        next += PAGES_IN_A_BATCH;
        for (const page of await sift(all.slice(next - PAGES_IN_A_BATCH, next))) {
          ledger.add(page);
          pages.set(page.url, { file: page.file, survey: page.survey, plain: page.plain });
        }
        if (all === requests) onRead(pages.size);
      }
    };
    const here = (batch: SiftRequest[]): Promise<Sifted[]> => nextTurn().then(() => sifter.sift(batch));
    const there = (batch: SiftRequest[]): Promise<Sifted[]> => (threads as Piscina).run(batch);
    await Promise.all([work(here), ...Array.from({ length: count * BATCHES_ON_A_THREAD }, () => work(there))]);
  };
  try {
    await siftAll(requests);
    const again = ledger.inDoubt();
    for (const { url } of again) pages.delete(url);
    await siftAll(again);
  } finally {
    await threads?.destroy();
  }
  signal.throwIfAborted();

  const takePage = (address: string): Page | undefined => {
    const sifted = pages.get(address);
    if (sifted === undefined) return undefined;
    pages.delete(address);
    const { survey, file, plain } = sifted;
    const hasFragments = survey.links.some(({ url, raw }) => (url ?? raw).includes('#'));
    return {
      ...pageOf(survey, 'html', address),
      anchors: (hasFragments && ledger.fragmentTargetsOf(file)?.anchors) || 'unread',
      plain,
    };
  };
  return { takePage, fragmentTargetsOf: (file) => ledger.fragmentTargetsOf(file) };
}

function siftablePages({ folder, listed, options }: SieveRules): SiftRequest[] {
  const { depth, dialect, siteRoot, include } = options;
  // With any other options, even a link to a file that exists needs the full check.
  const isPlain = depth === 0 && dialect === 'whatwg' && siteRoot === undefined && include.length === 0;
  if (!isPlain || redirectsFileOf(folder) !== undefined) return [];
  return [...listed.keys()].filter(isSiftable).map((url) => ({ url }));
}

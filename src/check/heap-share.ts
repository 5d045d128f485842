/** A check keeps something of each distinct URL until it ends. This keeps all checks together within the heap. */

import { getHeapStatistics } from 'node:v8';
import { ByteBudget, type Lease } from '../runtime/pool/byte-budget.js';
import { splitFragment } from '../url/fragment.js';
import type { ListedLink } from './results.js';

/** Measured on pages of 100,000 links, with the report held too. */
const BYTES_FOR = { target: 950, link: 400 };
/** For the code, the caches and the young generation. */
const OTHER_BYTES = 150 * 1024 * 1024;
/** A check that needs so little is never refused. */
const FREE_BYTES = 16 * 1024 * 1024;
/** It is not worth finding out how many of so few links are distinct. */
const FEW_LINKS = 5000;

export const HEAP_SETTING = '--max-old-space-size in NODE_OPTIONS';

const room = getHeapStatistics().heap_size_limit - OTHER_BYTES;
/** One for the process, as the heap is. */
const budget = new ByteBudget(room, HEAP_SETTING);

export class HeapShare {
  private readonly lease: Lease = budget.lease();
  private held = 0;

  /** The share is given back when the signal aborts. */
  constructor(signal: AbortSignal) {
    signal.addEventListener('abort', this.lease.release);
  }

  /** Makes room for one more page. It throws `overloaded` if that would fit but for other checks. */
  add(links: readonly ListedLink[], known: { targets: number; pendingLinks: number }): 'fits' | 'too-large' {
    const distinct =
      links.length <= FEW_LINKS ? links.length : new Set(links.map(({ url }) => splitFragment(url ?? '')[0])).size;
    const bytes =
      (known.targets + distinct) * BYTES_FOR.target + (known.pendingLinks + links.length) * BYTES_FOR.link - FREE_BYTES;
    if (bytes <= this.held) return 'fits';
    if (bytes > room) return 'too-large';
    this.lease.hold(bytes - this.held);
    this.held = bytes;
    return 'fits';
  }
}

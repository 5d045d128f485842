import { setFlagsFromString } from 'node:v8';

/** For a long run, which makes garbage all the time. */
export function keepHeapSmall(): void {
  // On a machine with much memory, V8 lets its heap grow to four times what is live before it collects.
  setFlagsFromString('--heap-growing-percent=50');
  // With pretenuring, V8 allocates a page's results in the old generation. There they keep the page's text alive long
  // after they are garbage, and the collector copies that text twice for nothing.
  setFlagsFromString('--no-allocation-site-pretenuring');
}

/** The helper process of names.ts. */
import { lookup } from 'node:dns';
import type { LookedUp } from './names.js';

process.on('message', (host: string) => {
  lookup(host, { all: true }, (error, addresses) => {
    process.send?.((error ? { host, code: error.code } : { host, addresses }) satisfies LookedUp);
  });
});

// A plain exit would wait for the look-ups that are still running.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));

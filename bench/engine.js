/**
 * Throughput on one core, beside the peers. They take turns, so that a slow moment of the machine hits all.
 * Each has a thread of its own, so that none collects another's garbage, and so that stock parse5 and the product
 * do not spoil each other's compiled code.
 */

import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { absolutize } from '../dist/src/index.js';
import { median, rounded } from './figures.js';
import { PEERS } from './peers.js';
import { loadPages, sizeOf, takeTurn } from './turn.js';

const WAYS = { absolutize: (bytes, url) => absolutize(bytes, { url }).output, ...PEERS };
const WARM_UP_ROUNDS = 15;
const ROUNDS = 41;

if (!isMainThread) {
  const pages = loadPages(workerData.folder, workerData.half);
  const other = workerData.build && (await import(pathToFileURL(join(workerData.build, 'dist/src/index.js'))));
  const rewrite = other ? (bytes, url) => other.absolutize(bytes, { url }).output : WAYS[workerData.name];
  parentPort.on('message', async () => parentPort.postMessage(await takeTurn(rewrite, pages)));
}

/** `beside` is another checkout, built, to run as one more peer. `bun` is the path of Bun, for native lol-html. */
export default async function benchEngine(folder, { beside, bun, half }) {
  const pages = loadPages(folder, half);
  const ways = [...Object.keys(WAYS), ...(beside ? [beside] : [])].map((name) => {
    const build = name === beside ? beside : undefined;
    return {
      name,
      speeds: [],
      thread: new Worker(new URL(import.meta.url), { workerData: { name, folder, half, build } }),
    };
  });
  if (bun) {
    const options = { execPath: bun, env: { DO_NOT_TRACK: '1' } };
    const child = fork(new URL('lol-html.js', import.meta.url), [folder ?? '', half ?? ''], options);
    const thread = Object.assign(child, { postMessage: child.send, terminate: child.kill });
    ways.push({ name: 'lol-html in Bun', speeds: [], thread });
  }
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round += 1) {
    for (const { thread, speeds } of ways) {
      thread.postMessage('your turn');
      const [speed] = await once(thread, 'message');
      if (round >= 0) speeds.push(speed);
    }
  }
  await Promise.all(ways.map(({ thread }) => thread.terminate()));

  console.log(`${pages.length} pages, ${rounded(sizeOf(pages), 1)} MB, median of ${ROUNDS} rounds`);
  const rows = ways.map(({ name, speeds }) => [
    name,
    {
      'MB/s': rounded(median(speeds), 1),
      'absolutize is faster by': rounded(median(speeds.map((speed, round) => ways[0].speeds[round] / speed)), 2),
    },
  ]);
  console.table(Object.fromEntries(rows));
}

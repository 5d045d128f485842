/**
 * Throughput on one core, beside the peers. They take turns, so that a slow moment of the machine hits all.
 * Each has a thread of its own, so that none collects another's garbage, and so that stock parse5 and the product
 * do not spoil each other's compiled code.
 */
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { absolutize } from '../dist/src/index.js';
import { MB, median, rounded } from './figures.js';
import { generatePage } from './pages.js';
import { PEERS } from './peers.js';

const BASE = 'https://example.org/news/2020/story.html';
const WAYS = { absolutize: (bytes, url) => absolutize(bytes, { url }).output, ...PEERS };
const WARM_UP_ROUNDS = 4;
const ROUNDS = 11;
const TURN_MS = 400;

function loadPages(folder) {
  if (!folder) return Array.from({ length: 60 }, (_, index) => generatePage(20_000 + 6000 * index, index + 1));
  const names = readdirSync(folder, { recursive: true }).filter((name) => /\.html?$/.test(name));
  if (names.length === 0) throw new Error(`There is no .html file in ${folder}.`);
  return names.map((name) => readFileSync(join(folder, name)));
}

const sizeOf = (pages) => pages.reduce((sum, page) => sum + page.length, 0) / MB;

/** Rewrites all the pages, again and again until the turn is over. Returns MB/s. */
async function takeTurn(rewrite, pages) {
  const started = performance.now();
  let passes = 0;
  for (; performance.now() - started < TURN_MS; passes += 1) for (const page of pages) await rewrite(page, BASE);
  return (1000 * passes * sizeOf(pages)) / (performance.now() - started);
}

if (!isMainThread) {
  const pages = loadPages(workerData.folder);
  const other = workerData.build && (await import(pathToFileURL(join(workerData.build, 'dist/src/index.js'))));
  const rewrite = other ? (bytes, url) => other.absolutize(bytes, { url }).output : WAYS[workerData.name];
  parentPort.on('message', async () => parentPort.postMessage(await takeTurn(rewrite, pages)));
}

/** `beside` is another checkout, built, to run as one more peer. */
export default async function benchEngine(folder, { beside }) {
  const pages = loadPages(folder);
  const ways = [...Object.keys(WAYS), ...(beside ? [beside] : [])].map((name) => {
    const build = name === beside ? beside : undefined;
    return { name, speeds: [], thread: new Worker(new URL(import.meta.url), { workerData: { name, folder, build } }) };
  });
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
      'absolutize is faster by': rounded(median(ways[0].speeds) / median(speeds), 2),
    },
  ]);
  console.table(Object.fromEntries(rows));
}

/** The service over HTTP beside bare routes, a batch, and /healthz while large documents are rewritten. */
import { once } from 'node:events';
import http from 'node:http';
import { Readable } from 'node:stream';
import { Worker } from 'node:worker_threads';
import autocannon from 'autocannon';
import { cpuSecondsOf, MB, median, memoryOf, percentile, rounded } from './figures.js';
import { generatePage } from './pages.js';
import { withScript, withService } from './servers.js';
import { loadPages, sizeOf } from './turn.js';

const QUERY = '?url=https://example.org/a/b';
const PATH = `/absolutize${QUERY}`;
const BATCH_LINES = 300_000;
const SECONDS = 2;
const WARM_UP_ROUNDS = 3;
const ROUNDS = 11;
const CONNECTIONS = 16;

const posting = (bodies) => ({
  method: 'POST',
  headers: { 'content-type': 'text/html' },
  requests: bodies.map((body) => ({ body })),
});

/** The routes take turns, so that a slow moment of the machine hits all. Each is compared with the last. */
async function compare(routes, options) {
  const runs = Object.keys(routes).map(() => []);
  for (let round = -WARM_UP_ROUNDS; round < ROUNDS; round += 1) {
    for (const [index, [{ address, pid }, path]] of Object.values(routes).entries()) {
      const before = cpuSecondsOf(pid);
      const run = await autocannon({ ...options, connections: CONNECTIONS, url: address + path, duration: SECONDS });
      if (round >= 0) runs[index].push({ ...run, cpu: (cpuSecondsOf(pid) - before) / run.requests.total });
    }
  }
  return Object.entries(routes).map(([route, [{ pid }]], index) => ({
    route,
    'requests/s': rounded(median(runs[index].map(({ requests }) => requests.average))),
    'times the last': rounded(
      median(runs[index].map(({ requests }, round) => requests.average / runs.at(-1)[round].requests.average)),
      2,
    ),
    'processor µs': rounded(1e6 * median(runs[index].map(({ cpu }) => cpu))),
    'p99 ms': median(runs[index].map(({ latency }) => latency.p99)),
    'peak MB': rounded(memoryOf(pid)),
    failed: runs[index].reduce((sum, { errors, non2xx }) => sum + errors + non2xx, 0),
  }));
}

/** From a client that reads as it sends. */
async function batchRate({ address, pid }) {
  const lines = Buffer.from(`${JSON.stringify({ html: pageOf(2).toString() })}\n`.repeat(100));
  const rates = [];
  for (let round = 0; round < 3; round += 1) {
    const began = performance.now();
    const request = http.request(address + PATH, {
      method: 'POST',
      headers: { 'content-type': 'application/x-ndjson' },
    });
    Readable.from(Array(BATCH_LINES / 100).fill(lines)).pipe(request);
    let answers = 0;
    let hasProblem = false;
    for await (const chunk of (await once(request, 'response'))[0]) {
      for (let at = chunk.indexOf(10); at !== -1; at = chunk.indexOf(10, at + 1)) answers += 1;
      hasProblem ||= chunk.includes('"code"');
    }
    if (answers !== BATCH_LINES || hasProblem) throw new Error('Not every line of the batch was rewritten.');
    rates.push((1000 * BATCH_LINES) / (performance.now() - began));
  }
  const single = await autocannon({
    ...posting([pageOf(2)]),
    url: address + PATH,
    connections: 1,
    duration: 2 * SECONDS,
  });
  console.log(`One request after another: ${rounded(single.requests.average)} a second.`);
  console.log(`A batch of 2 KB documents: ${rounded(median(rates))} a second, peak ${rounded(memoryOf(pid))} MB.`);
}

const pageOf = (kilobytes) => generatePage(kilobytes * 1000).subarray(0, kilobytes * 1000);

/** The user's pages that are within a factor of two of a size, or else a generated one. */
function pagesNear(kilobytes, pages) {
  const near = pages.filter(({ length }) => length >= 500 * kilobytes && length <= 2000 * kilobytes);
  return near.length > 0 ? near : [pageOf(kilobytes)];
}

const describe = (pages) =>
  `${pages.length} pages of ${rounded((1000 * sizeOf(pages)) / pages.length, 1)} KB on average`;

async function exchange(url, body) {
  const [response] = await once(http.request(url, { method: body ? 'POST' : 'GET' }).end(body), 'response');
  await once(response.resume(), 'end');
  if (response.statusCode !== 200) throw new Error(`${url} answered ${response.statusCode}.`);
}

async function healthUnderLoad({ address, pid }) {
  const page = generatePage(30 * MB);
  await exchange(`${address}/healthz`);
  const before = memoryOf(pid, 'VmRSS');
  await exchange(address + PATH, page);
  console.log(
    `One 30 MB page adds ${rounded(memoryOf(pid) - before)} MB to the service's peak memory, starting a worker included.`,
  );

  const end = performance.now() + 20_000;
  let pages = 0;
  const senders = Array.from({ length: 4 }, async () => {
    for (; performance.now() < end; pages += 1) await exchange(address + PATH, page);
  });
  const workerData = { url: `${address}/healthz`, ms: end - performance.now() };
  const [waits] = await once(new Worker(new URL('health-probe.js', import.meta.url), { workerData }), 'message');
  await Promise.all(senders);
  console.log(
    `/healthz p99 is ${rounded(percentile(waits, 0.99))} ms, over ${waits.length} calls while 4 clients sent ${pages} pages of 30 MB.`,
  );
}

function beside(options, routesOf) {
  return withService({ ABSOLUTIZE_ALLOW: '127.0.0.1' }, (service) =>
    withScript('bare-server.js', async (bare) => console.table(await compare(routesOf(service, bare), options))),
  );
}

/** The origin runs beside the load, in this process. */
async function compareFetching(pages) {
  let served = 0;
  const origin = http.createServer((_, response) =>
    response.setHeader('content-type', 'text/html').end(pages[served++ % pages.length]),
  );
  await once(origin.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${origin.address().port}/a/b`;
  console.log(`GET, ${describe(pages)}`);
  await beside({}, (service, bare) => ({
    absolutize: [service, `/absolutize?url=${url}`],
    proxy: [service, `/proxy/${url}`],
    'undici and htmlparser2': [bare, `/htmlparser2?url=${url}`],
  }));
  origin.close().closeAllConnections();
}

export default async function benchHttp(folder, { half }) {
  const own = folder ? loadPages(folder, half) : [];
  console.log(`${CONNECTIONS} connections, median of ${ROUNDS} turns of ${SECONDS} s`);
  for (const kilobytes of [2, 200]) {
    const pages = pagesNear(kilobytes, own);
    console.log(`POST, ${describe(pages)}`);
    await beside(posting(pages), (service, bare) => ({
      absolutize: [service, PATH],
      echo: [bare, `/echo${QUERY}`],
      htmlparser2: [bare, `/htmlparser2${QUERY}`],
    }));
  }
  await compareFetching(pagesNear(20, own));
  await withService({}, batchRate);
  await withService({}, healthUnderLoad);
}

/**
 * Five minutes of all routes against an unruly origin, with recording on, and jobs and rendering beside them. Every 200 is checked.
 * The heap is 256 MB. SOAK_SCALE multiplies the links of the wide page, and the URLs of the job that waits.
 */
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import http from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { median, memoryOf, rounded } from './figures.js';
import { seeded } from './pages.js';
import { withScript, withService } from './servers.js';
import { FAULTY, LARGE, SMALL, SOUND } from './unruly-origin.js';
import { findChromium } from './viewer.js';

const MINUTES = Number(process.env.SOAK_MINUTES ?? 5);
const SIZE = 10_000 * Number(process.env.SOAK_SCALE ?? 1);
const CLIENTS = 32;
const MOST_REQUESTS = 500_000;
const BEHAVIOURS = [...Object.keys(SOUND), ...Object.keys(SOUND), ...Object.keys(FAULTY), 'longer-than-said'];

const SETTINGS = {
  NODE_OPTIONS: '--max-old-space-size=256',
  ABSOLUTIZE_FETCH_TIMEOUT_MS: '1500',
  ABSOLUTIZE_ARCHIVE_TIMEOUT_MS: '15000',
  ABSOLUTIZE_CHECK_RETRIES: '0',
  ABSOLUTIZE_CHECK_HOST_CONCURRENCY: '16',
  ABSOLUTIZE_WARC_FILE_BYTES: '5000000',
  ABSOLUTIZE_JOB_KEEP_MS: '60000',
  ABSOLUTIZE_BROWSER_SANDBOX: String(process.getuid?.() !== 0),
};

const JSON_TYPE = { 'content-type': 'application/json' };

const linesOf = (bytes) =>
  bytes
    .toString()
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
const feedOf = (html) => `<rss><channel><item><description><![CDATA[${html}]]></description></item></channel></rss>`;
/** A check takes a download for one link, and reads only its head. */
const isFaulty = (behaviour, kind) => behaviour in FAULTY && !(kind === 'check' && behaviour === 'cut-download');
const hasImageInside = (bytes) => bytes.includes('<img src="data:') && bytes.includes('Some words.');

async function request(service, path, { body, headers, signal } = {}) {
  const [response] = await once(
    http
      .request(service, { path, method: body ? 'POST' : 'GET', headers, signal })
      .on('error', () => {})
      .end(body),
    'response',
  );
  return { status: response.statusCode, bytes: Buffer.concat(await response.toArray()) };
}

/** For each route: its request, and whether a 200 has all that it should. `own` means that the origin has no part in it. */
function routesFor(url, page, absolute) {
  const isDocument = (bytes) => bytes.toString() === absolute;
  const linksIn = (bytes) => JSON.parse(bytes).links.length === 3;
  return {
    'POST /absolutize': { path: `/absolutize?url=${url}`, body: page, own: true, isRight: isDocument },
    'POST /links': { path: `/links?url=${url}`, body: page, own: true, isRight: linksIn },
    batch: {
      path: `/absolutize?url=${url}`,
      body: `${JSON.stringify({ html: page })}\n`.repeat(3),
      headers: { 'content-type': 'application/x-ndjson' },
      own: true,
      isRight: (bytes) => linesOf(bytes).filter(({ html }) => html === absolute).length === 3,
    },
    upload: {
      path: `/absolutize?url=${url}`,
      body: `--b\r\nContent-Disposition: form-data; name="file"; filename="a.html"\r\n\r\n${page}\r\n--b--\r\n`,
      headers: { 'content-type': 'multipart/form-data; boundary=b' },
      own: true,
      isRight: isDocument,
    },
    feed: {
      path: `/absolutize?url=${url}`,
      body: feedOf(page),
      own: true,
      isRight: (bytes) => bytes.toString() === feedOf(absolute),
    },
    'fetch by JSON': {
      path: '/absolutize',
      body: JSON.stringify({ url }),
      headers: JSON_TYPE,
      isRight: (bytes) => JSON.parse(bytes).html === absolute,
    },
    '/archive as HTML': { path: `/archive?format=html&url=${url}`, isRight: hasImageInside },
    'GET /absolutize': { path: `/absolutize?url=${url}`, isRight: isDocument },
    'GET /links': { path: `/links?url=${url}`, isRight: linksIn },
    'GET /check': {
      path: `/check?url=${url}`,
      kind: 'check',
      isRight: (bytes) => JSON.parse(bytes).summary.ok === (url.includes('download') ? 1 : 3),
    },
    'POST /check': {
      path: '/check',
      body: JSON.stringify({ urls: [`${url}#end`] }),
      headers: { ...JSON_TYPE, accept: 'application/x-ndjson' },
      own: true,
      isRight: (bytes) => linesOf(bytes).at(-1).summary.broken === 0,
    },
    '/proxy': { path: `/proxy/${url}`, isRight: isDocument },
    'forward proxy': { path: url.replace('/redirect', '/small'), isRight: isDocument },
    '/archive': { path: `/archive?url=${url}`, isRight: (bytes) => gunzipSync(bytes).includes(absolute) },
    '/archive as WACZ': {
      path: `/archive?format=wacz&url=${url}`,
      isRight: (bytes) => bytes.subarray(-22).readUInt32LE() === 0x06054b50,
    },
    '/resolve': { path: `/resolve?url=${url}&ref=`, own: true, isRight: (bytes) => JSON.parse(bytes).whatwg === url },
    '/metrics': { path: '/metrics', own: true, isRight: (bytes) => bytes.includes('absolutize_connections') },
    '/': { path: '/', own: true, isRight: (bytes) => bytes.includes('</nav>') },
  };
}

async function runClient(service, origin, seed, end, counts) {
  const random = seeded(seed);
  while (performance.now() < end && counts.requests < MOST_REQUESTS) {
    const behaviour = BEHAVIOURS[random(BEHAVIOURS.length)];
    const page = behaviour === 'large' ? LARGE : SMALL;
    const routes = Object.entries(
      routesFor(`${origin}/${behaviour}?${counts.requests}`, page, page.replaceAll('="/', `="${origin}/`)),
    );
    const [name, route] = routes[random(routes.length)];
    const leaves = random(20) === 0;
    counts.requests += 1;
    const signal = AbortSignal.timeout(leaves ? random(50) : 30_000);
    const { status, bytes } = await request(service, route.path, { ...route, signal }).catch(() => ({}));
    const mustFail = isFaulty(behaviour, route.kind) && !route.own;
    let outcome = status === 200 ? 'right 200' : 'expected error';
    if (signal.aborted && leaves && status === undefined) outcome = 'client left';
    else if (status === 200 && (mustFail || !route.isRight(bytes))) outcome = 'WRONG 200';
    else if (status !== 200 && (signal.aborted || status === 500 || (!mustFail && behaviour !== 'longer-than-said')))
      outcome = 'UNEXPECTED ERROR';
    if (outcome === outcome.toUpperCase())
      console.log(outcome, name, behaviour, status, JSON.stringify(bytes?.toString().slice(0, 200)));
    counts[outcome] += 1;
  }
}

/** One job after another, each with a URL of every behaviour. One in four is cancelled at once. */
async function runJobs(service, origin, end, counts) {
  const behaviours = [...Object.keys(SOUND), ...Object.keys(FAULTY)];
  for (; performance.now() < end; counts.jobs += 1) {
    const urls = behaviours.map((behaviour) => `${origin}/${behaviour}?job${counts.jobs}`);
    const kind = counts.jobs % 2 === 0 ? 'check' : 'archive';
    const body = JSON.stringify({ kind, urls });
    const path = `/jobs/${JSON.parse((await request(service, '/jobs', { body, headers: JSON_TYPE })).bytes).id}`;
    if (counts.jobs % 4 === 3) {
      await sleep(100).then(() => fetch(`${service}${path}?purge=true`, { method: 'DELETE' }));
      continue;
    }
    while (JSON.parse((await request(service, path)).bytes).state !== 'done') await sleep(200);
    const lines = linesOf((await request(service, `${path}/results`)).bytes);
    const wrong = lines.filter(({ index, problem }) => isFaulty(behaviours[index], kind) !== (problem !== undefined));
    if (wrong.length > 0) console.log('WRONG 200 job', JSON.stringify(wrong));
    counts['WRONG 200'] += wrong.length + Math.abs(urls.length - lines.length);
  }
}

async function runRenders(service, origin, end, counts) {
  for (; performance.now() < end; counts.renders += 1) {
    const path = `/archive?render=true&format=html&url=${origin}/small?render${counts.renders}`;
    const { status, bytes } = await request(service, path);
    if (status === 200 && hasImageInside(bytes)) continue;
    console.log('render', status, JSON.stringify(bytes.toString().slice(0, 200)));
    counts[status === 200 ? 'WRONG 200' : 'UNEXPECTED ERROR'] += 1;
  }
}

/** One page after another with SIZE distinct links, which are refused and so cost the origin nothing. */
async function runWidePages(service, end, counts) {
  const body = Array.from({ length: SIZE }, (_, index) => `<a href="http://127.0.0.2:9/${index}">x</a>`).join('');
  for (; performance.now() < end; counts['wide pages'] += 1) {
    const { status, bytes } = await request(service, '/check', { body, headers: { accept: 'application/x-ndjson' } });
    if (status !== 200 || linesOf(bytes).length !== SIZE + 1)
      counts[status === 200 ? 'WRONG 200' : 'UNEXPECTED ERROR'] += 1;
  }
}

/** A job of SIZE URLs that goes too slowly to end. */
async function keepQueueLong(service, origin, end) {
  const urls = Array.from(
    { length: SIZE },
    (_, index) => `${origin.replace('127.0.0.1', 'localhost')}/small?queued${index}`,
  );
  const body = JSON.stringify({ kind: 'check', urls, hostRate: 5 });
  const { id } = JSON.parse((await request(service, '/jobs', { body, headers: JSON_TYPE })).bytes);
  await sleep(end - performance.now());
  await fetch(`${service}/jobs/${id}?purge=true`, { method: 'DELETE' });
}

async function sample({ address, pid }) {
  const metrics = (await request(address, '/metrics')).bytes.toString();
  const gauge = (name) => Number(new RegExp(`^${name} (.*)`, 'm').exec(metrics)[1]);
  return {
    'resident MB': memoryOf(pid, 'VmRSS'),
    'heap MB': gauge('nodejs_heap_size_used_bytes') / 1e6,
    'open descriptors': readdirSync(`/proc/${pid}/fd`).length,
    'bytes in flight': gauge('absolutize_bytes_in_flight'),
  };
}

async function medianOver(seconds, service) {
  const samples = [];
  for (let second = 0; second < seconds; second += 1) samples.push(await sleep(1000).then(() => sample(service)));
  const medians = Object.keys(samples[0]).map((name) => [name, rounded(median(samples.map((values) => values[name])))]);
  // The lowest sample comes soon after a full collection, and so shows what is really kept.
  return {
    ...Object.fromEntries(medians),
    'lowest heap MB': rounded(Math.min(...samples.map((values) => values['heap MB']))),
  };
}

export default async function soak() {
  const folder = mkdtempSync(join(tmpdir(), 'absolutize-soak-'));
  const places = {
    ABSOLUTIZE_WARC_DIR: join(folder, 'recording'),
    ABSOLUTIZE_DATA_DIR: join(folder, 'data'),
    ABSOLUTIZE_BROWSER: findChromium(),
  };
  await withScript('unruly-origin.js', ({ address: origin }) =>
    withService({ ...SETTINGS, ...places }, async (service) => {
      const counts = {
        requests: 0,
        jobs: 0,
        renders: 0,
        'wide pages': 0,
        'right 200': 0,
        'expected error': 0,
        'client left': 0,
        'WRONG 200': 0,
        'UNEXPECTED ERROR': 0,
      };
      const rows = { before: await medianOver(1, service) };
      const end = performance.now() + MINUTES * 60_000;
      const clients = Array.from({ length: CLIENTS }, (_, index) =>
        runClient(service.address, origin, 7919 * (index + 1), end, counts),
      );
      clients.push(runJobs(service.address, origin, end, counts), runRenders(service.address, origin, end, counts));
      clients.push(runWidePages(service.address, end, counts), keepQueueLong(service.address, origin, end));
      for (let minute = 1; minute <= MINUTES; minute += 1) rows[`minute ${minute}`] = await medianOver(59, service);
      await Promise.all(clients);
      await sleep(15_000);
      rows['15 s after'] = await medianOver(1, service);
      service.child.kill('SIGTERM');
      const [status] = await once(service.child, 'exit');
      console.table(rows);
      console.log({
        ...counts,
        'exit status': status,
        'files left open': readdirSync(places.ABSOLUTIZE_WARC_DIR).filter((name) => name.endsWith('.open')).length,
      });
      if (status !== 0 || counts['WRONG 200'] + counts['UNEXPECTED ERROR'] > 0) process.exitCode = 1;
    }),
  );
  rmSync(folder, { recursive: true });
}

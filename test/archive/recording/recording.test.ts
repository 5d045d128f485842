import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync, readFileSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test, vi } from 'vitest';
import { recoverFiles } from '../../../src/archive/recording/recovery.js';
import { absolutizeCommand, addressOf, MAIN, scratch, spawnService, start } from '../../support/processes.js';
import { open, send, startOrigin, startService, startSite } from '../../support/servers.js';
import { ofType, readWarcFolder, sha256 } from '../../support/warc.js';

async function recording(environment = {}) {
  const folder = scratch();
  return { folder, service: await startService({ ABSOLUTIZE_WARC_DIR: folder, ...environment }) };
}

/** Answers /N with N bytes that no other answer has. */
const noise = (request, response) => response.end(randomBytes(Number(request.url.slice(1))));

test('each exchange of both forms is in the file when its response ends, without credentials', async () => {
  const { folder, service } = await recording();
  const { origin } = await startSite({
    '/': { status: 302, body: 'moved', headers: { location: '/p', 'set-cookie': 'secret=1' } },
    '/p': '<a href="x">',
  });
  await send(service, `/proxy/${origin.replace('//', '//ann:secret@')}/`);
  const headers = { 'x-api-key': 'secret', cookie: 'secret', authorization: 'secret', 'proxy-authorization': 'secret' };
  await send(service, `${origin}/p`, { body: 'a=1', headers });
  await send(service, `${origin}/p`, { method: 'HEAD' });

  const records = await readWarcFolder(folder);
  expect(records.slice(1).map(({ type, url, payload }) => `${type} ${url.replace(origin, '')} ${payload}`)).toEqual([
    'request / ',
    'response / moved',
    'request /p ',
    'response /p <a href="x">',
    'request /p a=1',
    'revisit /p ',
    'request /p ',
    'response /p ',
  ]);
  const [{ field }] = ofType(records, 'revisit');
  expect([field('WARC-Refers-To'), field('WARC-Payload-Digest')]).toEqual([
    records[4].field('WARC-Record-ID'),
    sha256('<a href="x">'),
  ]);
  expect(gunzipSync(readFileSync(join(folder, readdirSync(folder)[0]))).toString()).not.toMatch(
    /secret|cookie|authorization/i,
  );
});

test('concurrent exchanges of any size stay whole, in rotating files', async () => {
  const { folder, service } = await recording({ ABSOLUTIZE_WARC_FILE_BYTES: '500000' });
  const origin = await startOrigin(noise);
  const sizes = [17e6, 2e6, ...Array.from({ length: 30 }, (_, index) => 1 + index * 9000)];
  const responses = await Promise.all(sizes.map((size) => send(service, `${origin}/${size}`)));
  const stored = ofType(await readWarcFolder(folder), 'response');
  expect(stored.map(({ payload }) => sha256(payload)).sort()).toEqual(
    responses.map(({ bytes }) => sha256(bytes)).sort(),
  );
  expect(readdirSync(folder).filter((name) => name.endsWith('.warc.gz')).length).toBeGreaterThan(4);
});

test('a stream flows while it is recorded, and what came is kept when the client leaves', async () => {
  const { folder, service } = await recording();
  const response = await open(service, await startOrigin((_request, origin) => origin.write('event')));
  await once(response, 'data');
  response.destroy();
  await vi.waitFor(async () => {
    const [{ field, payload }] = ofType(await readWarcFolder(folder), 'response');
    expect([field('WARC-Truncated'), payload.toString()]).toEqual(['disconnect', 'event']);
  }, 10_000);
});

describe('what cannot be recorded is not served', () => {
  test('when the folder is gone', async () => {
    const { folder, service } = await recording();
    const { origin, requests } = await startSite({ '/': 'x' });
    await send(service, origin);
    rmSync(folder, { recursive: true });
    expect((await send(service, origin)).json()).toMatchObject({ status: 500, code: 'recording-failed' });
    expect(requests).toHaveLength(1);
  });

  test.skipIf(process.platform === 'win32')('when the disk is full, and the file stays whole', async () => {
    const folder = scratch();
    const env = { PORT: '0', ABSOLUTIZE_ALLOW: '127.0.0.1', ABSOLUTIZE_WARC_DIR: folder };
    const service = await addressOf(
      start('sh', ['-c', 'ulimit -f 100; exec "$0" "$1" serve', process.execPath, MAIN], { env }),
    );
    const origin = await startOrigin(noise);
    expect((await send(service, `${origin}/300000`)).json().code).toBe('recording-failed');
    expect(
      await send(service, `${origin}/5000000`).then(
        ({ status }) => status,
        () => 500,
      ),
    ).toBe(500);
    expect((await send(service, `${origin}/10`)).status).toBe(200);
    expect(ofType(await readWarcFolder(folder), 'response').at(-1).payload).toHaveLength(10);
  });

  test('a folder that cannot be made stops the start', async () => {
    const env = { PORT: '0', ABSOLUTIZE_WARC_DIR: join(scratch({ file: '' }), 'file/warc') };
    expect(await absolutizeCommand(['serve'], { env })).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('ABSOLUTIZE_WARC_DIR'),
    });
  });
});

describe('recovery', () => {
  test("after kill -9 the next start closes the file, and leaves a live replica's alone", async () => {
    const folder = scratch();
    const env = { ABSOLUTIZE_WARC_DIR: folder };
    const origin = await startOrigin(noise);
    const [killed, live] = await Promise.all([spawnService(env), spawnService(env)]);
    for (const { address } of [killed, live]) await send(address, `${origin}/100000`);
    killed.child.kill('SIGKILL');
    await killed.exited;
    const torn = readdirSync(folder).find((name) => name.endsWith(`-${killed.child.pid}.open`));
    writeFileSync(join(folder, torn), gzipSync(randomBytes(99_999)).subarray(0, 50_000), { flag: 'a' });

    await spawnService(env);
    expect(
      readdirSync(folder)
        .map((name) => name.split('.').at(-1))
        .sort(),
    ).toEqual(['gz', 'open']);
    await send(live.address, `${origin}/1`);
    expect(ofType(await readWarcFolder(folder), 'response')).toHaveLength(3);
  });

  const MEMBERS = [gzipSync('a'), gzipSync(randomBytes(32 * 1024 - 10)), gzipSync('b'.repeat(1e6))];
  const WHOLE = Buffer.concat(MEMBERS);

  async function recovered(content, ageSeconds = 100) {
    const folder = scratch({ 'a.warc.gz.abc-1.open': content });
    const time = Date.now() / 1000 - ageSeconds;
    utimesSync(join(folder, 'a.warc.gz.abc-1.open'), time, time);
    await Promise.all([recoverFiles(folder), recoverFiles(folder)]);
    return Object.fromEntries(readdirSync(folder).map((name) => [name, readFileSync(join(folder, name)).length]));
  }

  test('wherever a file is cut, the whole records before the cut are kept', async () => {
    const ends = MEMBERS.map((_, index) => Buffer.concat(MEMBERS.slice(0, index + 1)).length);
    for (const cut of ends.flatMap((end) => [-20, -9, -8, -1, 0, 1, 10, 11].map((offset) => end + offset))) {
      const kept = ends.findLast((end) => end <= cut);
      expect(await recovered(WHOLE.subarray(0, cut))).toEqual(kept ? { 'a.warc.gz': kept } : {});
    }
  });

  test('what lies behind damage is set aside', async () => {
    const damaged = Buffer.from(WHOLE).fill(0xff, 500, 600);
    expect(await recovered(damaged)).toEqual({
      'a.warc.gz': MEMBERS[0].length,
      'a.warc.gz.damaged': WHOLE.length - MEMBERS[0].length,
    });
  });

  test("another machine's file is left while its heart beats", async () => {
    expect(await recovered(WHOLE, 20)).toEqual({ 'a.warc.gz.abc-1.open': WHOLE.length });
  });
});

test('a request that the origin took and never answered is recorded', async () => {
  const { folder, service } = await recording();
  const origin = await startOrigin((request) => request.resume().on('end', () => request.socket.destroy()));
  expect((await send(service, origin, { body: 'buy=1' })).status).toBe(502);
  const [, request, failure] = await readWarcFolder(folder);
  expect([request.payload.toString(), failure.payload.toString()]).toEqual([
    'buy=1',
    expect.stringContaining('upstream-unreachable'),
  ]);
});

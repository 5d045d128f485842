/** A client of the /jobs routes. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, vi } from 'vitest';
import { scratch } from './processes.js';
import { postJson, send, startOrigin, startService } from './servers.js';

export function jobsAt(service, headers = {}) {
  const get = (path, options = {}) => send(service, path, { headers, ...options });
  const client = {
    get,
    post: (body, more = {}) => postJson(service, '/jobs', body, { ...headers, ...more }),
    async submit(body, more = {}) {
      const response = await client.post(body, more);
      expect(response.status, response.text).toBe(202);
      return response.headers.location;
    },
    status: async (path) => (await get(path)).json(),
    cancel: async (path) => (await get(path, { method: 'DELETE' })).json(),
    async lines(path, after = '') {
      const { text } = await get(`${path}/results?after=${after}`);
      return text
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line));
    },
    until: (path, holds) =>
      vi.waitFor(
        async () => {
          const job = await client.status(path);
          expect(holds(job), JSON.stringify(job)).toBe(true);
          return job;
        },
        { timeout: 120_000, interval: 50 },
      ),
    finished: (path) => client.until(path, ({ state }) => state === 'done'),
  };
  return client;
}

export const range = (length) => Array.from({ length }, (_, index) => index);

export async function serve(environment = {}, headers = {}) {
  const folder = join(scratch(), 'data');
  const service = await startService({
    ABSOLUTIZE_DATA_DIR: folder,
    ABSOLUTIZE_SHUTDOWN_TIMEOUT_MS: '50',
    ...environment,
  });
  return { folder, service, jobs: jobsAt(service, headers) };
}

/** Settings under which a held request does not time out, however busy the machine is. */
export const PATIENT = { ABSOLUTIZE_CHECK_TIMEOUT_MS: '300000', ABSOLUTIZE_FETCH_TIMEOUT_MS: '300000' };

/** An origin that holds each request under /held until it is let go. */
export async function startHoldingOrigin() {
  const held = [];
  const answer = (response) => response.setHeader('content-type', 'text/html').end('<p id=a><a href=#a>x</a>');
  const origin = await startOrigin(({ url }, response) =>
    url.startsWith('/held') ? held.push(response) : answer(response),
  );
  return { origin, held, release: () => held.splice(0).map(answer) };
}

export const everythingIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1'))
    .join();

import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, test } from 'vitest';
import { casesIn, runCase } from './support/cases.js';
import { openService } from './support/servers.js';

let service = null;
beforeAll(async () => {
  service = await openService({ ABSOLUTIZE_CHECK_CACHE_MS: '0' });
});
afterAll(() => service.app.close());

/** The acceptance cases, and the calls of each release with the answers that it gave. */
const FILES = ['cases', 'released'].flatMap((folder) =>
  readdirSync(join(import.meta.dirname, folder), { recursive: true }).map((name) => join(folder, name)),
);

describe.each(FILES.filter((name) => name.endsWith('.jsonl')))('%s', (file) => {
  for (const [name, line] of casesIn(join(import.meta.dirname, file))) test(name, () => runCase(line, service.address));
});

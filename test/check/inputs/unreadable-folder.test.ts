import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { check } from '../../../src/web.js';
import { scratch } from '../../support/processes.js';

const NOBODY = 65534;

test('a subfolder that cannot be read is a shortfall, and the rest is checked', async () => {
  const folder = scratch({ 'a.html': '<a href=gone>', 'locked/b.html': '<a href=gone>' });
  expect((await check(folder, { offline: true })).summary).toMatchObject({ broken: 2, complete: true });
  const isRoot = process.geteuid() === 0;
  chmodSync(folder, 0o755);
  chmodSync(join(folder, 'locked'), 0);
  if (isRoot) process.seteuid(NOBODY);
  onTestFinished(() => {
    if (isRoot) process.seteuid(0);
    chmodSync(join(folder, 'locked'), 0o755);
  });
  expect((await check(folder, { offline: true })).summary).toMatchObject({
    broken: 1,
    shortfalls: [{ code: 'unreadable-page', message: expect.stringContaining('locked') }],
  });
  await expect(check(join(folder, 'locked'))).rejects.toThrow('permission denied');
});

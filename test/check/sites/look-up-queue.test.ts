import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { LookUpQueue } from '../../../src/check/sites/look-up-queue.js';

test('look-ups that need no I/O leave turns for other work, and all are made', async () => {
  const queue = new LookUpQueue();
  let made = 0;
  for (let index = 0; index < 5000; index += 1) queue.add(`http://a/${index}`, async () => void made++);
  await nextTurn();
  expect(made).toBeLessThan(1000);
  await vi.waitFor(() => expect(made).toBe(5000), 60_000);
});

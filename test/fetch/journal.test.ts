import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Journal } from '../../src/fetch/journal.js';
import { scratch } from '../support/processes.js';

const exchangeOf = (chunks) => ({
  status: 200,
  statusText: 'OK',
  headerList: [['X-Name', '\xe9']],
  date: new Date(5),
  body: Readable.from(chunks.map((chunk) => Buffer.from(chunk))),
});
const whole = async ({ body, headers, date }) => [
  Buffer.concat(await body.toArray()),
  headers?.['x-name'],
  Number(date),
];

test('whatever is cut off or damaged, a response is given as it was, or not at all', async () => {
  const bodies = fc.array(fc.array(fc.uint8Array({ minLength: 1 }), { maxLength: 4 }), { minLength: 1, maxLength: 5 });
  const holds = async (responses, harm, place) => {
    const path = join(scratch(), 'journal');
    const first = await Journal.open([], path);
    await Promise.all(responses.map((chunks, index) => first.record(`key ${index}`, exchangeOf(chunks), whole)));
    await first.close();
    const bytes = readFileSync(path);
    if (harm === 'flip') bytes[place % bytes.length] ^= 0x41;
    if (harm === 'zeros') bytes.fill(0, place % bytes.length);
    writeFileSync(path, harm === 'cut' ? bytes.subarray(0, place % bytes.length) : bytes);
    const second = await Journal.open([path], `${path}2`);
    for (const [index, chunks] of responses.entries()) {
      const replayed = await second.replay(`key ${index}`, {}, whole);
      if (replayed !== undefined || harm === 'none')
        expect(replayed.result).toEqual([Buffer.concat(chunks), '\xe9', 5]);
      expect(await second.replay(`key ${index}`, {}, whole)).toBeUndefined();
    }
    await second.close();
  };
  const harms = fc.constantFrom('none', 'cut', 'flip', 'zeros');
  await fc.assert(fc.asyncProperty(bodies, harms, fc.nat(), holds), { seed: 23, numRuns: 200 });
});

test('a response whose body was not read serves only a reader that wants none', async () => {
  const path = join(scratch(), 'journal');
  const statusOf = async ({ status }) => status;
  const first = await Journal.open([], path);
  for (const key of ['a', 'b']) await first.record(key, exchangeOf(['text']), statusOf);
  await first.close();
  const second = await Journal.open([path], `${path}2`);
  expect(await second.replay('a', {}, statusOf)).toEqual({ result: 200 });
  expect(await second.replay('b', {}, (exchange) => whole(exchange).catch(() => 'a failure'))).toBeUndefined();
  await second.close();
});

/** npm run bench -- [DIR] [--only PART,…] [--half even|odd] [--beside CHECKOUT] [--bun PATH]. docs/performance.md describes the parts. */
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';

const USUAL = ['engine', 'http', 'start', 'scaling', 'check', 'folder', 'proxy'];
const PARTS = [...USUAL, 'completeness', 'crawl', 'jobs', 'soak'];

const { values, positionals } = parseArgs({
  options: { only: { type: 'string' }, beside: { type: 'string' }, bun: { type: 'string' }, half: { type: 'string' } },
  allowPositionals: true,
});
console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.versions.node}`);
for (const part of values.only?.split(',') ?? USUAL) {
  if (!PARTS.includes(part)) throw new Error(`The parts are ${PARTS.join(', ')}.`);
  console.log(`\n## ${part}`);
  await (await import(`./${part}.js`)).default(positionals[0], values);
}

/** npm run fuzz -- [MINUTES] [SEED] [TARGET]: tries one scanner on generated documents until the time is up. */
import assert from 'node:assert';
import fc from 'fast-check';
import { scanJson, unescapeJson } from '../../src/document/syntax/json.js';
import { damaged } from './damage.js';
import { assertIsSound, GENERATED } from './formats.js';
import { assertAgreesWithReaders, markdown } from './markdown.js';
import { markup } from './markup.js';
import { assertAgreesWithParse5 } from './stock-parse5.js';

const [minutes = 10, firstSeed = Date.now() % 1e9, target = 'html'] = process.argv.slice(2);
const RUNS = 2000;

const sound = (name, documents = GENERATED[name].documents) => {
  const { type } = GENERATED[name];
  return [damaged(documents), (text) => assertIsSound(text, { url: 'https://e.example/a/b', contentType: type })];
};

function assertAgreesWithJsonParse(value) {
  const text = JSON.stringify(value, null, 1);
  const stringsOf = (item) =>
    typeof item === 'string'
      ? [item]
      : Array.isArray(item)
        ? item.flatMap(stringsOf)
        : Object.entries(item ?? {})
            .flat()
            .flatMap(stringsOf);
  const found = [];
  const decode = (start, end) => text.slice(start, end);
  assert.ok(scanJson({ text, decode }, { string: ({ start, end }) => found.push(unescapeJson(decode(start, end))) }));
  assert.deepStrictEqual(found, stringsOf(value));
}

/** For each target: its inputs, each with what must hold of them. */
const TARGETS = {
  html: [[damaged(markup), assertAgreesWithParse5]],
  feeds: ['rss', 'rdf', 'atom'].map((name) => sound(name)),
  json: [
    [fc.array(fc.jsonValue()), assertAgreesWithJsonParse],
    ...['jsonFeed', 'manifest', 'scripts'].map((name) => sound(name)),
  ],
  mail: [sound('mail')],
  markdown: [[markdown, assertAgreesWithReaders], sound('markdown', markdown)],
};

let documents = 0;
const end = Date.now() + minutes * 60_000;
for (let seed = Number(firstSeed); Date.now() < end; seed += 1) {
  for (const [inputs, holds] of TARGETS[target]) {
    fc.assert(
      fc.property(inputs, (input) => void holds(input)),
      { seed, numRuns: RUNS },
    );
    documents += RUNS;
  }
}
console.log(`${target}: ${documents} documents from seed ${firstSeed}, no fault`);

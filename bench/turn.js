/** What every way of rewriting is given, and how one turn of it is timed. It runs in Node and in Bun. */
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { MB } from './figures.js';
import { generatePage } from './pages.js';

const BASE = 'https://example.org/news/2020/story.html';
const TURN_MS = 150;

const HALVES = ['even', 'odd'];

/** `half` takes every other page in name order, counted from 0: tune on the even ones, and report on the odd. */
export function loadPages(folder, half) {
  if (half && !HALVES.includes(half)) throw new Error(`The halves are ${HALVES.join(' and ')}.`);
  return allPages(folder).filter((_, index) => !half || HALVES[index % 2] === half);
}

function allPages(folder) {
  if (!folder) return Array.from({ length: 60 }, (_, index) => generatePage(20_000 + 6000 * index, index + 1));
  const names = readdirSync(folder, { recursive: true }).filter((name) => /\.html?$/.test(name));
  if (names.length === 0) throw new Error(`There is no .html file in ${folder}.`);
  return names.sort().map((name) => readFileSync(join(folder, name)));
}

export const sizeOf = (pages) => pages.reduce((sum, page) => sum + page.length, 0) / MB;

/** Rewrites all the pages, again and again until the turn is over. Returns MB/s. */
export async function takeTurn(rewrite, pages) {
  const started = performance.now();
  let passes = 0;
  for (; performance.now() - started < TURN_MS; passes += 1) for (const page of pages) await rewrite(page, BASE);
  return (1000 * passes * sizeOf(pages)) / (performance.now() - started);
}

import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { absolutize } from '../../src/index.js';

/** Debian's own Python, for which python3-feedparser is installed. */
const PYTHON = process.env.PYTHON ?? '/usr/bin/python3';

/** Rewrites each `{name, bytes}`, and has feedparser compare it with the original. */
export function compareFeeds(feeds) {
  const folder = mkdtempSync(join(tmpdir(), 'absolutize-feeds-'));
  const [before, after] = ['before', 'after'].map((name) => join(folder, name));
  try {
    for (const path of [before, after]) mkdirSync(path);
    for (const { name, bytes } of feeds) {
      writeFileSync(join(before, name), bytes);
      writeFileSync(join(after, name), absolutize(bytes, { url: 'https://example.org/a/feed' }).output);
    }
    return JSON.parse(execFileSync(PYTHON, [fileURLToPath(new URL('feeds.py', import.meta.url)), before, after]));
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Real feeds have few relative URLs, so this takes the scheme and host off the others. */
export function withRelativeUrls({ name, bytes }) {
  const text = bytes
    .toString('latin1')
    .replace(/(?<=(?:(?:href|src|url)=(?:["']|&quot;)|<(?:link|url|comments)>))https?:\/\/[\w.-]+(?=\/)/g, '');
  return { name, bytes: Buffer.from(text, 'latin1') };
}

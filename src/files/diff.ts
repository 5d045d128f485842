/**
 * A unified diff, which `patch -p1` and `git apply` take. The diff libraries look for the shortest, which takes time
 * in the square of the changed lines, and here most lines may change. This takes linear time, and keeps any bytes.
 */

import { isAbsolute, relative } from 'node:path';
import { isInside } from './published.js';

const CONTEXT = 3;

/** Lines `from` up to `to` of the old text became lines `newFrom` up to `newTo` of the new. */
interface Change {
  from: number;
  to: number;
  newFrom: number;
  newTo: number;
}

/** Empty if the two are the same. */
export function unifiedDiff(name: string, before: Buffer, after: Buffer): Buffer {
  if (before.equals(after)) return Buffer.alloc(0);
  const [old, changed] = [before, after].map((bytes) => bytes.toString('latin1').match(/[^\n]*\n|[^\n]+/g) ?? []);
  const hunks: Change[][] = [];
  for (const change of changesBetween(old, changed)) {
    const hunk = hunks.at(-1);
    if (hunk !== undefined && change.from - (hunk.at(-1) as Change).to <= 2 * CONTEXT) hunk.push(change);
    else hunks.push([change]);
  }
  const body = hunks.map((hunk) => hunkText(hunk, old, changed)).join('');
  return Buffer.concat([
    Buffer.from(`--- ${pathIn('a', name)}\n+++ ${pathIn('b', name)}\n`),
    Buffer.from(body, 'latin1'),
  ]);
}

function* changesBetween(old: string[], changed: string[]): Generator<Change, void> {
  for (let [from, newFrom] = [0, 0]; from < old.length || newFrom < changed.length; ) {
    if (old[from] === changed[newFrom]) {
      from += 1;
      newFrom += 1;
    } else {
      const [to, newTo] = nextCommonLine(old, changed, from, newFrom);
      yield { from, to, newFrom, newTo };
      [from, newFrom] = [to, newTo];
    }
  }
}

/** Looks ahead in both texts in step, so that the search costs no more than the lines that it passes. */
function nextCommonLine(old: string[], changed: string[], from: number, newFrom: number): [number, number] {
  const [inOld, inChanged] = [new Map<string, number>(), new Map<string, number>()];
  for (let [at, newAt] = [from, newFrom]; at < old.length || newAt < changed.length; at += 1, newAt += 1) {
    if (old[at] === changed[newAt]) return [at, newAt];
    const [earlierInChanged, earlierInOld] = [inChanged.get(old[at]), inOld.get(changed[newAt])];
    if (earlierInChanged !== undefined) return [at, earlierInChanged];
    if (earlierInOld !== undefined) return [earlierInOld, newAt];
    if (at < old.length && !inOld.has(old[at])) inOld.set(old[at], at);
    if (newAt < changed.length && !inChanged.has(changed[newAt])) inChanged.set(changed[newAt], newAt);
  }
  return [old.length, changed.length];
}

function hunkText(changes: Change[], old: string[], changed: string[]): string {
  const [first, last] = [changes[0], changes.at(-1) as Change];
  const [lead, tail] = [Math.min(CONTEXT, first.from), Math.min(CONTEXT, old.length - last.to)];
  const range = (start: number, end: number): string => `${end === start ? start : start + 1},${end - start}`;
  const marked = (mark: string, lines: string[]): string =>
    lines.map((line) => mark + line + (line.endsWith('\n') ? '' : '\n\\ No newline at end of file\n')).join('');
  let text = `@@ -${range(first.from - lead, last.to + tail)} +${range(first.newFrom - lead, last.newTo + tail)} @@\n`;
  let at = first.from - lead;
  for (const { from, to, newFrom, newTo } of changes) {
    text +=
      marked(' ', old.slice(at, from)) + marked('-', old.slice(from, to)) + marked('+', changed.slice(newFrom, newTo));
    at = to;
  }
  return text + marked(' ', old.slice(at, at + tail));
}

/** As git writes a name: in quotes if it needs escapes, and with a tab after it if it has a space. */
function pathIn(side: string, name: string): string {
  const nearer = isAbsolute(name) && isInside('', name) ? relative('', name) : name;
  const path = `${side}/${nearer.replace(/^(?:\.?\/)+/, '')}`;
  const escaped = path.replace(/[\0-\x1f"\\\x7f]/g, (odd) => `\\${odd.charCodeAt(0).toString(8).padStart(3, '0')}`);
  return escaped !== path ? `"${escaped}"` : path.includes(' ') ? `${path}\t` : path;
}

import { relative } from 'node:path';
import { splitFileUrl } from '../files/published.js';

/** A file's URL as its path from the current folder. */
export function shortUrl(url: string): string {
  const [path, rest] = splitFileUrl(url) ?? [];
  return path === undefined ? url : (relative('', path) || '.') + rest;
}

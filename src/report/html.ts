/** One page that needs no other file. Its policy lets only its own script and style sheet run. */

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { escapeUTF8 } from 'entities/escape';
import type { Summary } from '../check/results.js';
import { PACKAGE_ROOT } from '../runtime/package.js';
import { describeSummary, type Report } from './findings.js';
import { FINDINGS_STYLE, findingsView } from './findings-view.js';
import { Groups, groupedReport } from './groups.js';
import type { ViewNode } from './markup.js';
import { shortUrl } from './short-url.js';
import { counted, printable } from './text.js';

const CHARACTERS_IN_A_CHUNK = 64 * 1024;

const STYLE = `
:root { color-scheme: light dark }
body { max-width: 70rem; margin: 0 auto; padding: 1rem; font: 1rem/1.45 system-ui, sans-serif; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 1.5rem }
.incomplete { color: light-dark(#b3261e, #ff9a92) }${FINDINGS_STYLE}`;

export function htmlReport(): Report {
  const filter = readFileSync(join(PACKAGE_ROOT, 'dist/report/filter.js'), 'utf8');
  const script = `${filter}document.querySelectorAll('.findings').forEach(filterFindings);`;
  const policy = `default-src 'none'; base-uri 'none'; form-action 'none'; style-src ${hashOf(STYLE)}; script-src ${hashOf(script)}`;
  // Every place is kept, or a search for a page would miss some of its faults.
  return groupedReport(new Groups(Infinity, shortUrl), function* (groups, summary) {
    const title = summary.clean ? 'No broken links' : 'Link check failed';
    yield `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<title>${title}</title>
<style>${STYLE}</style>
<main>
<h1>${title}</h1>
<p>${describeSummary(summary)}</p>
${summary.shortfalls.map(({ message }) => `<p class="incomplete">Incomplete: ${htmlText(message)}</p>\n`).join('')}
${warningsOf(summary)}
`;
    if (groups.length > 0) yield* inChunks(asHtml(findingsView(groups)));
    yield `</main>\n<script type="module">${script}</script>\n`;
  });
}

function* asHtml(node: ViewNode): Iterable<string> {
  if (typeof node === 'string') return yield escapeUTF8(node);
  const attributes = Object.entries(node.attributes).map(([name, value]) => ` ${name}="${escapeUTF8(value)}"`);
  yield `<${node.tag}${attributes.join('')}>`;
  for (const child of node.children) yield* asHtml(child);
  if (node.tag !== 'input') yield `</${node.tag}>`;
}

function* inChunks(pieces: Iterable<string>): Iterable<string> {
  let chunk = '';
  for (const piece of pieces) {
    chunk += piece;
    if (chunk.length < CHARACTERS_IN_A_CHUNK) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}

/** Text from a checked site, made safe for an element's content. */
function htmlText(value: string): string {
  return escapeUTF8(printable(value));
}

function hashOf(code: string): string {
  return `'sha256-${createHash('sha256').update(code).digest('base64')}'`;
}

function warningsOf({ warnings }: Summary): string {
  if (warnings.length === 0) return '';
  const items = warnings.map(
    ({ page, line, message }) => `<li>${htmlText([page, line, ` ${message}`].filter(Boolean).join(':'))}</li>\n`,
  );
  return `<details><summary>${counted(items.length, 'warning')}</summary><ul>${items.join('')}</ul></details>`;
}

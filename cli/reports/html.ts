/** One page that needs no other file. Its policy lets only its own script and style sheet run. */

import { createHash } from 'node:crypto';
import { escapeUTF8 } from 'entities/escape';
import { isHttp } from '../../src/url/http-url.js';
import { counted, printable } from '../terminal.js';
import { describeSummary, type Report } from './findings.js';
import { groupedReport, placesOf } from './groups.js';

const STYLE = `
:root { color-scheme: light dark; --quiet: light-dark(#566072, #a2acbd); --line: light-dark(#d3d8e0, #384256) }
body { max-width: 70rem; margin: 0 auto; padding: 1rem; font: 1rem/1.45 system-ui, sans-serif; overflow-wrap: anywhere }
h1 { margin: 0; font-size: 1.5rem }
form { position: sticky; top: 0; display: flex; flex-wrap: wrap; gap: .5rem 1rem; align-items: center; padding: .6rem 0; background: Canvas }
input, select, button { padding: .4rem; font: inherit }
input { flex: 1 1 14rem; min-width: 0 }
article { padding: .5rem 0; border-top: 1px solid var(--line) }
article h2, article p { margin: 0; font: .875rem/1.5 ui-monospace, monospace }
article h2 { font-weight: bold }
article ul { margin: 0; padding-left: 1.2rem; font: .8125rem/1.5 ui-monospace, monospace }
article ul, output { color: var(--quiet) }
.broken b, .incomplete { color: light-dark(#b3261e, #ff9a92) }
.unknown b, .moved b { color: light-dark(#835600, #f0c15f) }
`;

/** Only so many findings are laid out at once, so that a large report opens and filters quickly. */
const SHOWN_AT_ONCE = 200;

const SCRIPT = `
const { filter, kind, shown } = document.forms[0].elements;
const more = document.getElementById('more');
const items = [...document.querySelectorAll('article')].map((node) => [node, node.textContent.toLowerCase()]);
let most = 0;
function show(count) {
  most = count;
  const words = filter.value.toLowerCase().split(' ');
  let matches = 0;
  for (const [node, text] of items) {
    const isMatch = (!kind.value || node.className === kind.value) && words.every((word) => text.includes(word));
    node.hidden = !isMatch || ++matches > most;
  }
  shown.value = matches + ' of ' + items.length + ' targets';
  more.hidden = matches <= most;
}
document.forms[0].oninput = () => show(${SHOWN_AT_ONCE});
document.forms[0].onsubmit = () => false;
more.onclick = () => show(most * 4);
show(${SHOWN_AT_ONCE});
`;

export function htmlReport(): Report {
  return groupedReport(10, function* (groups, summary) {
    const hashOf = (code: string): string => `'sha256-${createHash('sha256').update(code).digest('base64')}'`;
    const title = summary.clean ? 'No broken links' : 'Link check failed';
    const kinds = [...new Set(groups.map(({ kind }) => kind))];
    const warnings = summary.warnings.map(({ page, line, message }) =>
      [page, line, ` ${message}`].filter(Boolean).join(':'),
    );
    yield `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${hashOf(STYLE)}; script-src ${hashOf(SCRIPT)}">
<title>${title}</title>
<style>${STYLE}</style>
<h1>${title}</h1>
<p>${describeSummary(summary)}</p>
${summary.shortfalls.map(({ message }) => `<p class="incomplete">Incomplete: ${text(message)}</p>\n`).join('')}
${warnings.length === 0 ? '' : `<details><summary>${counted(warnings.length, 'warning')}</summary>${list(warnings)}</details>`}
<form>
<input name="filter" type="search" aria-label="Filter" placeholder="Filter by target, cause or page">
<select name="kind" aria-label="Verdict"><option value="">All verdicts${kinds.map((kind) => `<option>${kind}`).join('')}</select>
<output name="shown"></output>
</form>
<main>
`;
    for (const group of groups) {
      const { kind, target, detail, count } = group;
      const link = isHttp(URL.parse(target)?.protocol ?? '')
        ? `<a href="${text(target)}" rel="noreferrer">${text(target)}</a>`
        : text(target);
      yield `<article class="${kind}"><h2>${link}</h2>\n<p><b>${kind}</b> in ${counted(count, 'link')}: ${text(detail)}</p>\n${list(placesOf(group))}</article>\n`;
    }
    yield `</main>\n<button id="more" hidden>Show more</button>\n<script>${SCRIPT}</script>\n`;
  });
}

function list(items: string[]): string {
  return `<ul>${items.map((item) => `<li>${text(item)}</li>\n`).join('')}</ul>`;
}

function text(value: string): string {
  return escapeUTF8(printable(value));
}

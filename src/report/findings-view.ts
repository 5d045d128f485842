/** The findings as a part of an HTML page. It is whole without a script, and client/filter.ts adds the filtering. */

import { escapeUTF8 } from 'entities/escape';
import { isHttp } from '../url/http-url.js';
import type { Group } from './groups.js';
import { counted, printable } from './text.js';

export const FINDINGS_STYLE = `
.findings form:not([hidden]) { display: flex; flex-wrap: wrap; gap: .5rem 1rem; align-items: end; padding: .6rem 0 }
.findings label { display: grid; font-size: .875rem }
.findings label:has(input) { flex: 1 1 14rem }
.findings :is(input, select, button) { box-sizing: border-box; min-width: 0; height: 2.25rem; padding: .4rem; font: inherit }
.findings output { flex-basis: 100% }
.findings article { padding: .5rem 0; border-top: 1px solid light-dark(#d3d8e0, #384256); font: .875rem/1.5 ui-monospace, monospace }
.findings :is(h2, p) { margin: 0; font-size: inherit }
.findings .places { padding-left: 1.2rem; white-space: pre-line }
.findings :is(.places, summary, output) { color: light-dark(#566072, #a2acbd) }
.findings [data-state=broken] b { color: light-dark(#b3261e, #ff9a92) }
.findings :is([data-state=unknown], [data-state=moved]) b { color: light-dark(#835600, #f0c15f) }
`;

/** A target's other places are folded away, where the text filter still finds them. */
const OPEN_PLACES = 5;

export function* findingsView(groups: Group[]): Iterable<string> {
  if (groups.length === 0) return;
  const states = groups.map(({ kind }) => kind);
  const reasons = groups.flatMap(({ reason }) => reason ?? []).sort();
  yield `<section class="findings" aria-label="Findings">
<form role="search" autocomplete="off" hidden>
<label>State ${select('state', states)}</label>
<label>Reason ${select('reason', reasons)}</label>
<label>Text <input name="text" type="search" placeholder="Words of a target, a cause or a page"></label>
<output></output>
</form>
`;
  for (const group of groups) yield article(group);
  yield '<button hidden>Show more</button>\n</section>\n';
}

function select(name: string, values: string[]): string {
  const options = [...new Set(values)].map((value) => `<option>${value}`);
  return `<select name="${name}"><option value="">All${options.join('')}</select>`;
}

function article({ kind, reason, target, detail, count, places }: Group): string {
  const link = isHttp(URL.parse(target)?.protocol ?? '')
    ? `<a href="${htmlText(target)}" rel="noreferrer">${htmlText(target)}</a>`
    : htmlText(target);
  const lines = (some: string[]): string => `<p class="places">${some.map(htmlText).join('\n')}</p>\n`;
  const folded = places.slice(OPEN_PLACES);
  const rest = folded.length > 0 ? `<details><summary>${folded.length} more</summary>\n${lines(folded)}</details>` : '';
  return `<article data-state="${kind}" data-reason="${reason ?? ''}"><h2>${link}</h2>
<p><b>${kind}</b> in ${counted(count, 'link')}${detail && `: ${htmlText(detail)}`}</p>
${lines(places.slice(0, OPEN_PLACES))}${rest}</article>\n`;
}

/** Text from a checked site, made safe for an element's content or a quoted attribute. */
export function htmlText(value: string): string {
  return escapeUTF8(printable(value));
}

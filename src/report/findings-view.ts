/** The findings as a part of a page. They are whole without a script, and client/filter.ts adds the filtering. */

import type { Group } from './groups.js';
import { element, type ViewElement } from './markup.js';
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

export function findingsView(groups: Group[]): ViewElement {
  const choice = (label: string, name: string): ViewElement =>
    element('label', {}, `${label} `, element('select', { name }, element('option', { value: '' }, 'All')));
  const words = element('input', { name: 'text', type: 'search', placeholder: 'Words of a target, a cause or a page' });
  const controls = [choice('State', 'state'), choice('Reason', 'reason'), element('label', {}, 'Text ', words)];
  return element(
    'section',
    { class: 'findings', 'aria-label': 'Findings' },
    element('form', { role: 'search', autocomplete: 'off', hidden: '' }, ...controls, element('output', {})),
    { ...element('div', {}), children: groups.map(groupView) },
    element('button', { hidden: '' }, 'Show more'),
  );
}

export function groupView({ kind, reason, target, detail, count, places }: Group): ViewElement {
  const shown = printable(target);
  const isLink = /^https?:\/\//.test(target) && reason !== 'invalid-url';
  const lines = (some: string[]): ViewElement => element('p', { class: 'places' }, some.map(printable).join('\n'));
  const folded = places.slice(OPEN_PLACES);
  return element(
    'article',
    { 'data-state': kind, 'data-reason': reason ?? '' },
    element('h2', {}, isLink ? element('a', { href: shown, rel: 'noreferrer' }, shown) : shown),
    '\n',
    element('p', {}, element('b', {}, kind), ` in ${counted(count, 'link')}${detail && `: ${printable(detail)}`}`),
    '\n',
    lines(places.slice(0, OPEN_PLACES)),
    '\n',
    folded.length > 0
      ? element('details', {}, element('summary', {}, `${folded.length} more`), '\n', lines(folded))
      : '',
  );
}

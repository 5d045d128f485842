import type { Explanation, Link, Segment } from '../../../dist/src/document/results.js';
import { byId, type Child, code, counted, fillTable, make } from './dom.js';

const LAYERS = { element: 'Base element', header: 'Base header', url: 'Document URL' };

/** Shows a result, and returns the cell for each link's verdict, by the link's offset. */
export function showExplanation(explanation: Explanation): Map<number, Element> {
  const { output, rewritten, unresolved, encoding, warnings, links } = explanation;
  byId('counts').textContent =
    `${counted(rewritten, 'URL')} changed, ${unresolved} left unresolved. Read as ${encoding}.`;
  byId('output').replaceChildren(highlighted(output));
  byId('warnings').replaceChildren(
    ...warnings.map(({ line, column, message }) => make('li', '', line ? `${line}:${column}: ${message}` : message)),
  );
  showLayers(explanation);
  showDisagreements(explanation);
  const rows = fillTable(byId('links'), ['Line', 'Place', 'URL', 'Kind', 'Check'], links, (link) => [
    `${link.line}:${link.column}`,
    placeOf(link),
    link.url === null ? make('span', '', code(link.raw), ' ', code(null)) : code(link.url),
    link.kind,
    '',
  ]);
  return new Map(rows.map((row, index) => [links[index].start, row.children[row.children.length - 1]]));
}

function highlighted(segments: Segment[]): DocumentFragment {
  const fragment = document.createDocumentFragment();
  for (const { text, was } of segments) {
    fragment.append(was === undefined ? text : Object.assign(make('mark', '', text), { title: `was: ${was}` }));
  }
  return fragment;
}

function placeOf({ element, attribute }: Link): string {
  return [element, attribute].filter(Boolean).join('\u00a0') || 'CSS';
}

function showLayers({ base, baseLayers }: Explanation): void {
  const items = Object.entries(LAYERS).map(([source, name]) => {
    const layer = baseLayers.findLast((candidate) => candidate.source === source);
    if (layer === undefined) return make('li', 'quiet', `${name}: none`);
    const fate: Child =
      source === base.source
        ? make('strong', 'ok', 'wins')
        : make('span', 'quiet', layer.url === null ? 'unusable' : 'overridden');
    return make('li', '', `${name}: `, code(layer.url ?? layer.value), ' ', fate);
  });
  if (base.source === 'none')
    items.push(make('li', '', make('strong', 'unknown', 'No base: relative URLs stay as written.')));
  byId('layers').replaceChildren(...items);
}

function showDisagreements({ disagreements }: Explanation): void {
  const table = make('table', '');
  fillTable(table, ['Written', 'Results'], disagreements, ({ link, results }) => {
    const groups = new Map<string | null, string[]>();
    for (const [dialect, url] of Object.entries(results)) groups.set(url, [...(groups.get(url) ?? []), dialect]);
    const lines = [...groups].map(([url, dialects]) =>
      make('div', '', code(url), ' ', make('span', 'quiet', dialects.join(', '))),
    );
    return [link.raw === '' ? 'nothing' : code(link.raw), make('div', '', ...lines)];
  });
  byId('disagreements').replaceChildren(
    disagreements.length > 0 ? table : make('p', 'quiet', 'All four agree on every relative URL.'),
  );
}

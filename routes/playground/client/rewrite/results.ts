import type { Explanation, Segment } from '../../../../dist/src/document/results.js';
import { counted } from '../../../../dist/src/report/text.js';
import { byId, type Child, code, fillTable, make } from '../dom.js';

const LAYERS = { element: 'Base element', header: 'Base header', url: 'Document URL' };

/** Laying out more would make typing lag. */
const MOST_SHOWN = 100_000;

export function showExplanation(explanation: Explanation): void {
  const { output, rewritten, unresolved, type, encoding, warnings } = explanation;
  byId('counts').textContent =
    `${counted(rewritten, 'URL')} changed, ${unresolved} left unresolved. Read as ${type} in ${encoding}.`;
  showOutput(output);
  byId('warnings').replaceChildren(
    ...warnings.map(({ line, column, message }) => make('li', '', line ? `${line}:${column}: ${message}` : message)),
  );
  showLayers(explanation);
  showDisagreements(explanation);
}

function showOutput(segments: Segment[]): void {
  const fragment = document.createDocumentFragment();
  let room = MOST_SHOWN;
  for (const { text, was } of segments) {
    const shown = text.slice(0, room);
    fragment.append(
      was === undefined ? shown : Object.assign(make('mark', '', shown), { title: `was: ${was.slice(0, 500)}` }),
    );
    room -= text.length;
    if (room < 0) break;
  }
  byId('output').replaceChildren(fragment);
  byId('output-note').textContent = room < 0 ? 'This is the start. Copy and Download give all of it.' : '';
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

import type { Link } from '../../../../dist/src/document/results.js';
import { byId, code, fillTable, make } from '../dom.js';

/** The links of a result with their verdicts. Few of them are in the page at once, and the filter reaches all. */
export class LinkTable {
  private readonly verdicts = new Map<string, { className: string; text: string }>();
  /** The verdict cells that are in the page. */
  private cells = new Map<string, HTMLElement[]>();
  private isChecking = false;

  constructor(private readonly links: Link[]) {
    this.show();
  }

  /** Broken links come first, once they are known. */
  show(): void {
    const wanted = byId<HTMLInputElement>('filter').value.trim().toLowerCase();
    const verdictOf = (link: Link): string => this.verdicts.get(keyOf(link))?.text ?? '';
    const matches = (link: Link): boolean =>
      `${link.url ?? link.raw} ${placeOf(link)} ${link.kind} ${verdictOf(link)}`.toLowerCase().includes(wanted);
    const rank = (link: Link): number => (verdictOf(link).startsWith('broken') ? 0 : 1);
    const links = this.links.filter(matches).sort((a, b) => rank(a) - rank(b));
    this.cells = new Map();
    fillTable(byId('links'), ['Line', 'Place', 'URL', 'Kind', 'Check'], links, (link) => [
      `${link.line}:${link.column}`,
      placeOf(link),
      link.url === null ? make('span', '', code(link.raw), ' ', code(null)) : code(link.url),
      link.kind,
      this.isChecking ? this.cellFor(keyOf(link)) : '',
    ]);
  }

  startChecking(): void {
    this.isChecking = true;
    this.verdicts.clear();
    this.show();
  }

  setVerdict(link: Parameters<typeof keyOf>[0], className: string, text: string): void {
    this.verdicts.set(keyOf(link), { className, text });
    for (const cell of this.cells.get(keyOf(link)) ?? []) Object.assign(cell, { className, textContent: text });
  }

  private cellFor(key: string): HTMLElement {
    const { className, text } = this.verdicts.get(key) ?? { className: 'quiet', text: '…' };
    const cell = make('span', className, text);
    this.cells.set(key, [...(this.cells.get(key) ?? []), cell]);
    return cell;
  }
}

/** All the links of a base64 part have one offset. */
function keyOf({ start, url }: { start: number | null; url: string | null }): string {
  return `${start} ${url}`;
}

function placeOf({ element, attribute }: Link): string {
  return [element, attribute].filter(Boolean).join('\u00a0') || 'CSS';
}

/** The findings of a check as they come, in the view of the HTML report. */
import type { ReportEntry } from '../../../../dist/src/jobs/job.js';
import { FINDINGS_STYLE, findingsView, groupView } from '../../../../dist/src/report/findings-view.js';
import { type Group, Groups } from '../../../../dist/src/report/groups.js';
import { filterFindings } from '../../../../src/report/client/filter.js';
import { nodeOf } from '../dom.js';
import { linesOf, request } from '../service.js';

const REDRAW_MS = 300;

const sheet = new CSSStyleSheet();
sheet.replaceSync(FINDINGS_STYLE);
document.adoptedStyleSheets = [sheet];

export class LiveFindings {
  readonly view = nodeOf(findingsView([]));
  private readonly list = this.view.querySelector('div') as HTMLElement;
  private readonly refilter = filterFindings(this.view);
  private readonly drawn = new Map<Group, { node: HTMLElement; count: number }>();

  constructor(private readonly path: string) {
    this.view.hidden = true;
  }

  /** Reads them from the first on. They are cut short if the task fails, is cancelled or starts again. */
  async follow(signal: AbortSignal): Promise<'whole' | 'cut short'> {
    const groups = new Groups(Infinity);
    let redraw: number | undefined;
    const draw = (): void => {
      clearTimeout(redraw);
      redraw = undefined;
      this.draw(groups.sorted());
    };
    try {
      for await (const entry of linesOf<ReportEntry>(await request(this.path, { signal }))) {
        if ('summary' in entry) {
          draw();
          return 'whole';
        }
        groups.add(entry);
        redraw ??= setTimeout(draw, REDRAW_MS);
      }
      return 'cut short';
    } finally {
      if (redraw !== undefined) draw();
    }
  }

  /** A target that has not changed keeps its node, and with it the focus and any selection. */
  private draw(groups: Group[]): void {
    const current = new Set(groups);
    const hadFocus = [...this.drawn].find(([, { node }]) => node.contains(document.activeElement))?.[0];
    const wereOpen = new Set<Group>();
    for (const [group, { node, count }] of this.drawn) {
      if (current.has(group) && count === group.count) continue;
      if (node.querySelector('[open]')) wereOpen.add(group);
      node.remove();
      this.drawn.delete(group);
    }
    let next = this.list.firstChild;
    for (const group of groups) {
      const node = this.drawn.get(group)?.node ?? nodeOf(groupView(group));
      this.drawn.set(group, { node, count: group.count });
      if (wereOpen.has(group)) node.querySelector('details')?.toggleAttribute('open');
      if (node === next) next = node.nextSibling;
      else this.list.insertBefore(node, next);
      if (group === hadFocus && !node.contains(document.activeElement))
        node.querySelector<HTMLElement>('a, summary')?.focus({ preventScroll: true });
    }
    this.view.hidden = groups.length === 0;
    this.refilter();
  }
}

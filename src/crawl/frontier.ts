/** The pages that are yet to be read: breadth first, and only so many at a time from each origin. */

export interface Visit {
  address: string;
  /** Links from the nearest named page. Infinite for a page whose links are not to be followed. */
  depth: number;
  /** The page that led to it. */
  via?: string;
  /**
   * What named it. The target of a `link`, or an entry of a `sitemap`, is read only if it is HTML. An entry of an `index`
   * and a file of a `folder` are read whatever they are. A `sheet` is a style sheet of a page.
   */
  cause: 'link' | 'sitemap' | 'index' | 'folder' | 'sheet';
}

export class Frontier {
  private readonly seen = new Set<string>();
  /** The waiting visits of each origin that has any, or that is being visited. */
  private readonly lanes = new Map<string, { visits: Visit[]; next: number; running: number }>();
  /** The origins whose lanes have changed since `takeReady`. */
  private readonly changed = new Set<string>();

  constructor(private readonly atOnce: number) {}

  /** How many addresses it has ever been told of. */
  get size(): number {
    return this.seen.size;
  }

  has(address: string): boolean {
    return this.seen.has(address);
  }

  /** For a page that needs no visit. */
  markSeen(address: string): void {
    this.seen.add(address);
  }

  add(visit: Visit): void {
    this.seen.add(visit.address);
    const { origin } = new URL(visit.address);
    const lane = this.lanes.get(origin) ?? { visits: [], next: 0, running: 0 };
    lane.visits.push(visit);
    this.lanes.set(origin, lane);
    this.changed.add(origin);
  }

  /**
   * The visits that may start. Each holds a place until `finish`. Those of an origin that run together have one depth,
   * so that a page is first found by its shortest path.
   */
  takeReady(): Visit[] {
    const ready: Visit[] = [];
    for (const lane of [...this.changed].flatMap((origin) => this.lanes.get(origin) ?? [])) {
      const { visits } = lane;
      const mayJoin = (): boolean =>
        lane.running < this.atOnce && visits[lane.next].depth === visits[lane.next - 1].depth;
      for (; lane.next < visits.length && (lane.running === 0 || mayJoin()); lane.running += 1)
        ready.push(visits[lane.next++]);
    }
    this.changed.clear();
    return ready;
  }

  finish({ address }: Visit): void {
    const { origin } = new URL(address);
    const lane = this.lanes.get(origin);
    if (lane === undefined) return;
    lane.running -= 1;
    if (lane.next < lane.visits.length) this.changed.add(origin);
    else if (lane.running === 0) this.lanes.delete(origin);
  }
}

/** The pages that are yet to be read: breadth first, and one at a time from each origin. */

export interface Visit {
  address: string;
  /** Links from the nearest named page. Infinite for a page whose links are not to be followed. */
  depth: number;
  /**
   * A page that is `linked`, or `mapped` by a sitemap, is read only if it is HTML. A `listed` one, such as a sitemap of
   * an index, is read whatever it is. A `sheet` is a style sheet of a page.
   */
  cause: 'linked' | 'mapped' | 'listed' | 'sheet';
}

export class Frontier {
  private readonly seen = new Set<string>();
  /** The waiting visits of each origin that has any, or that is being visited. */
  private readonly lanes = new Map<string, { visits: Visit[]; next: number }>();
  private readonly idleOrigins = new Set<string>();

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
    const lane = this.lanes.get(origin);
    if (lane !== undefined) {
      lane.visits.push(visit);
    } else {
      this.lanes.set(origin, { visits: [visit], next: 0 });
      this.idleOrigins.add(origin);
    }
  }

  /** The next visit of each idle origin. Each origin is then busy until `finish`. */
  takeReady(): Visit[] {
    const lanes = [...this.idleOrigins].flatMap((origin) => this.lanes.get(origin) ?? []);
    this.idleOrigins.clear();
    return lanes.map((lane) => lane.visits[lane.next++]);
  }

  finish({ address }: Visit): void {
    const { origin } = new URL(address);
    const lane = this.lanes.get(origin);
    if (lane !== undefined && lane.next < lane.visits.length) this.idleOrigins.add(origin);
    else this.lanes.delete(origin);
  }
}

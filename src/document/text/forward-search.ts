/** Searches a text from mostly increasing offsets. It caches results, so a missing closer is searched for only once. */
export class ForwardSearch {
  private readonly last = new Map<string, { from: number; at: number }>();

  constructor(private readonly text: string) {}

  /** The index after the next `sought`, or -1. */
  endOf(sought: string, from: number): number {
    let known = this.last.get(sought);
    if (known === undefined || from < known.from || (known.at !== -1 && known.at < from)) {
      known = { from, at: this.text.indexOf(sought, from) };
      this.last.set(sought, known);
    }
    return known.at === -1 ? -1 : known.at + sought.length;
  }
}

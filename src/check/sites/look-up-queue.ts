/**
 * Starts a run's look-ups only as earlier ones end. One that has started holds kilobytes of promises while it waits for
 * its host, and one that waits here holds a function. Hosts take turns, so that a slow one holds up no other.
 */

const MOST_AT_ONCE = 2048;
/** Well above a host's own limit, as a look-up may go on to another host by a redirect. */
const MOST_FOR_A_HOST = 128;

/** A refusal or a cached answer needs no I/O, so a long line of those would never let the process serve anybody else. */
const MOST_IN_A_TURN = 128;

interface HostLine {
  waiting: (() => Promise<void> | undefined)[];
  next: number;
  running: number;
}

export class LookUpQueue {
  private readonly lines = new Map<string, HostLine>();
  /** The lines that could start a look-up but for MOST_AT_ONCE, in turn. */
  private readonly ready = new Set<HostLine>();
  private readonly inTurn = this.ready.values();
  private running = 0;
  private startedInTurn = 0;

  /** `lookUp` must not reject. It gives no promise if it has finished at once. */
  add(address: string, lookUp: HostLine['waiting'][number]): void {
    const host = address.slice(0, address.indexOf('/', 'https://'.length));
    const line = this.lines.get(host) ?? { waiting: [], next: 0, running: 0 };
    this.lines.set(host, line);
    line.waiting.push(lookUp);
    this.advance(line);
  }

  private advance(changed: HostLine): void {
    this.offer(changed);
    while (this.running < MOST_AT_ONCE && this.startedInTurn < MOST_IN_A_TURN && this.ready.size > 0) {
      if (this.startedInTurn++ === 0) setImmediate(() => this.startTurn(changed));
      const line = this.inTurn.next().value as HostLine;
      this.ready.delete(line);
      const started = line.waiting[line.next++]();
      if (2 * line.next >= line.waiting.length) [line.waiting, line.next] = [line.waiting.slice(line.next), 0];
      if (started !== undefined) {
        this.count(line, 1);
        started.then(() => {
          this.count(line, -1);
          this.advance(line);
        });
      }
      this.offer(line);
    }
  }

  private startTurn(line: HostLine): void {
    this.startedInTurn = 0;
    this.advance(line);
  }

  private offer(line: HostLine): void {
    if (line.next < line.waiting.length && line.running < MOST_FOR_A_HOST) this.ready.add(line);
  }

  private count(line: HostLine, change: number): void {
    line.running += change;
    this.running += change;
  }
}

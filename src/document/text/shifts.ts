/** The points at which decoded and written text fall out of step, as pairs of indexes. */
export class Shifts {
  private pairs = new Int32Array(8);
  private count = 1;

  add(decoded: number, written: number): void {
    if (2 * this.count === this.pairs.length) {
      const grown = new Int32Array(2 * this.pairs.length);
      grown.set(this.pairs);
      this.pairs = grown;
    }
    this.pairs[2 * this.count] = decoded;
    this.pairs[2 * this.count + 1] = written;
    this.count += 1;
  }

  /**
   * For two texts with the same ASCII characters, and runs of others between them. Each comes with the index of its start.
   * False, and nothing is added, if they differ otherwise, as when a decoder gives back a byte of a faulty sequence.
   */
  addStretch(decoded: string, decodedStart: number, written: string, writtenStart: number): boolean {
    const { count } = this;
    let [inDecoded, inWritten] = [0, 0];
    while (inDecoded < decoded.length && inWritten < written.length) {
      if (written.charCodeAt(inWritten) < 0x80) {
        if (written.charCodeAt(inWritten) !== decoded.charCodeAt(inDecoded)) break;
        inDecoded += 1;
        inWritten += 1;
      } else {
        const lag = inWritten - inDecoded;
        inDecoded = endOfRun(decoded, inDecoded);
        inWritten = endOfRun(written, inWritten);
        if (inWritten - inDecoded !== lag) this.add(decodedStart + inDecoded, writtenStart + inWritten);
      }
    }
    const isInStep = inDecoded === decoded.length && inWritten === written.length;
    if (!isInStep) this.count = count;
    return isInStep;
  }

  toWritten(decoded: number): number {
    let low = 0;
    let high = this.count - 1;
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (this.pairs[2 * middle] <= decoded) low = middle;
      else high = middle - 1;
    }
    return this.pairs[2 * low + 1] + decoded - this.pairs[2 * low];
  }
}

function endOfRun(text: string, start: number): number {
  let at = start;
  while (at < text.length && text.charCodeAt(at) >= 0x80) at += 1;
  return at;
}

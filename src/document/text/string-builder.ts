const PIECES_IN_A_CHUNK = 4096;

/** Joins many pieces. `+=` would keep every piece alive until the end, at some 70 bytes each. */
export class StringBuilder {
  length = 0;
  private joined = '';
  private pieces: string[] = [];

  append(piece: string): void {
    this.length += piece.length;
    if (this.pieces.push(piece) === PIECES_IN_A_CHUNK) {
      this.joined += this.pieces.join('');
      this.pieces = [];
    }
  }

  /** The last pieces are not copied here, as V8 copies the whole once more when it is first read. */
  toString(): string {
    return this.pieces.reduce((text, piece) => text + piece, this.joined);
  }
}

/** Like `String.replace`, but without holding every match in memory. `pattern` is global and matches no empty string. */
export function replaceEach(text: string, pattern: RegExp, replace: (match: RegExpExecArray) => string): string {
  const replaced = new StringBuilder();
  let copied = 0;
  pattern.lastIndex = 0;
  for (let match = pattern.exec(text); match !== null; match = pattern.exec(text)) {
    replaced.append(text.slice(copied, match.index) + replace(match));
    copied = pattern.lastIndex;
  }
  return replaced.toString() + text.slice(copied);
}

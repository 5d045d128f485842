/**
 * Recognises known tag and attribute names while they are read, by table look-ups, in any case.
 * That spares slicing, lower-casing and hashing a string for each name in the document.
 */

/** The characters of known names. Each has a column, which keeps the table small enough for the first-level cache. */
const ALPHABET = 'abcdefghijklmnopqrstuvwxyz123456-:';
const OTHER = ALPHABET.length;
const WIDTH = ALPHABET.length + 1;
/** Not a column: the byte ends the name. */
const END = 0xff;

/** The state of a name that is none of the known ones. */
const UNKNOWN = 0;
const START = 1;

export class NameTrie {
  /** The name that ends in each state. */
  readonly names: (string | undefined)[] = [undefined, undefined];
  /** The state in which the last `read` ended. */
  state = UNKNOWN;
  private readonly columns = new Uint8Array(256).fill(OTHER);
  /** The next state, at `state * WIDTH + column`. */
  private readonly next: Uint16Array;

  constructor(names: readonly string[], terminators: string) {
    for (const [column, character] of [...ALPHABET].entries()) {
      this.columns[character.charCodeAt(0)] = this.columns[character.toUpperCase().charCodeAt(0)] = column;
    }
    for (const terminator of terminators) this.columns[terminator.charCodeAt(0)] = END;
    this.next = new Uint16Array((names.join('').length + 2) * WIDTH);
    for (const name of names) {
      let state = START;
      for (const character of name) {
        if (!ALPHABET.includes(character)) throw new Error(`Add "${character}" to the alphabet of names.`);
        const slot = state * WIDTH + ALPHABET.indexOf(character);
        this.next[slot] ||= this.names.push(undefined) - 1;
        state = this.next[slot];
      }
      this.names[state] = name;
    }
  }

  /** Reads a name and returns the index after it. The first byte belongs to the name, whatever it is. */
  read(codes: Uint8Array, start: number): number {
    const { next, columns } = this;
    const { length } = codes;
    let state = next[START * WIDTH + Math.min(columns[codes[start]], OTHER)];
    let at = start + 1;
    for (; at < length; at += 1) {
      const column = columns[codes[at]];
      if (column === END) break;
      state = next[state * WIDTH + column];
    }
    this.state = state;
    return at;
  }
}

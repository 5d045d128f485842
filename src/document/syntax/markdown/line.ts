/** A line of Markdown, from which each container consumes its marks. Tab stops are four columns apart. */
export class Line {
  private column = 0;
  /** The first character after the marks that is no space or tab. */
  private next = -1;
  private nextColumn = 0;

  constructor(
    private readonly text: string,
    readonly start: number,
  ) {
    this.findNext(0);
  }

  get indent(): number {
    return this.nextColumn - this.column;
  }

  get isBlank(): boolean {
    return this.next === this.text.length;
  }

  /** What follows the indent. */
  get rest(): string {
    return this.text.slice(this.next);
  }

  get restStart(): number {
    return this.start + this.next;
  }

  withBlankedMarks(): string {
    return ' '.repeat(this.next) + this.rest;
  }

  /** Takes the indent and then `length` characters. */
  takeMark(length: number): void {
    this.column = this.nextColumn + length;
    this.findNext(this.next + length);
  }

  takeQuoteMark(): true {
    this.takeMark(1);
    this.takeColumns(1);
    return true;
  }

  /** Takes part of the indent, which may be part of a tab. */
  takeColumns(count: number): void {
    this.column += Math.min(count, this.indent);
  }

  private findNext(from: number): void {
    const { text } = this;
    this.nextColumn = this.column;
    for (this.next = from; text[this.next] === ' ' || text[this.next] === '\t'; this.next += 1) {
      this.nextColumn += text[this.next] === ' ' ? 1 : 4 - (this.nextColumn % 4);
    }
  }
}

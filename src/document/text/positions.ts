import type { Position } from '../results.js';
import type { Source } from './encoding/source.js';

/** Gives the position of each index it is asked for. The indexes must not decrease. */
export function positionFinder(source: Source): (index: number) => Position {
  const { view } = source;
  let nextReturn = -1;
  let nextFeed = -1;
  /** Beyond the end of the view if there is no more line. */
  const nextLineStart = (): number => {
    if (nextReturn < counted) nextReturn = view.find('\r', counted);
    if (nextFeed < counted) nextFeed = view.find('\n', counted);
    const isPair = nextFeed === nextReturn + 1 && nextFeed < view.length;
    return (isPair ? nextFeed : Math.min(nextReturn, nextFeed)) + 1;
  };
  let nextLine: number | undefined;
  let line = 1;
  let column = 1;
  let counted = 0;
  return (index) => {
    for (nextLine ??= nextLineStart(); nextLine <= index; nextLine = nextLineStart()) {
      line += 1;
      column = 1;
      counted = nextLine;
    }
    column += countCodePoints(source.decode(counted, index));
    counted = index;
    return { line, column };
  };
}

function countCodePoints(text: string): number {
  const pair = /[\ud800-\udbff][\udc00-\udfff]/g;
  let count = text.length;
  while (pair.test(text)) count -= 1;
  return count;
}

/**
 * A survey as one string. That takes less memory than its objects, lets go of the page's text, gives the collector
 * nothing to trace, and crosses between threads much faster.
 */

import type { Link } from '../../document/results.js';
import type { Survey } from '../../document/survey.js';

type Marks = Survey['marks'] extends Map<infer Index, infer Mark> ? [Index, Mark][] : never;
type Packed = Omit<Survey, 'links' | 'marks'> & { links: ReturnType<typeof rowOf>[]; marks: Marks };

function rowOf({ url, raw, element, attribute, kind, rel, text, line, column, start, end }: Link) {
  return [url, raw, element, attribute, kind, rel, text, line, column, start, end] as const;
}

function linkOf(row: ReturnType<typeof rowOf>): Link {
  const [url, raw, element, attribute, kind, rel, text, line, column, start, end] = row;
  return { url, raw, element, attribute, kind, rel, text, line, column, start, end };
}

export function pack(survey: Survey): string {
  return JSON.stringify({ ...survey, links: survey.links.map(rowOf), marks: [...survey.marks] } satisfies Packed);
}

export function unpack(text: string): Survey {
  const packed: Packed = JSON.parse(text);
  return { ...packed, links: packed.links.map(linkOf), marks: new Map(packed.marks) };
}

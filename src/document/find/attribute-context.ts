import type { Attribute } from '../syntax/markup/visitor.js';
import type { Context } from '../text/escape.js';
import { BLANK, type Layer } from '../text/layer.js';

/** Quoting a value takes one edit for each double quote inside it, so a value with more than 16 stays unquoted. */
const MANY_QUOTES = /^(?:[^"]*"){17}/;

/** How to write into an attribute's value. An unquoted value that changes gains double quotes. */
export function attributeContext(layer: Layer, { quote, valueStart, valueEnd }: Attribute): Context {
  const outer = layer.context;
  if (quote === 'double') return { syntax: 'double-quoted', outer };
  if (quote === 'single') return { syntax: 'single-quoted', outer };
  const value = layer.view.slice(valueStart, valueEnd);
  // Quotes around `href=a{% endif %}` would take in a tag that may belong outside the value.
  if ((layer.hasBlanks && value.includes(BLANK)) || MANY_QUOTES.test(value)) return { syntax: 'unquoted', outer };
  const quoting = {
    start: layer.locate(valueStart),
    end: layer.locate(valueEnd),
    bare: quote === 'bare',
    innerQuotes: () => quotesBetween(layer, valueStart, valueEnd),
  };
  return { syntax: 'double-quoted', outer, quoting };
}

function* quotesBetween(layer: Layer, start: number, end: number): Generator<[number, number], void> {
  const value = layer.view.slice(start, end);
  for (let at = value.indexOf('"'); at !== -1; at = value.indexOf('"', at + 1)) {
    yield [layer.locate(start + at), layer.locate(start + at + 1)];
  }
}

import fc from 'fast-check';
import { Parser, parse } from 'parse5';
import { expect, test } from 'vitest';
import { readDoctype } from '../../src/document/syntax/markup/doctype.js';

const maybe = (...choices) => fc.constantFrom('', ...choices);
const space = maybe(' ', ' ', '\r\n', ' x');
const identifier = maybe('""', "'a'", '"a', '"-//W3C//DTD HTML 4.01 Transitional//EN"', "'-//IETF//DTD HTML//'");
const doctype = fc
  .tuple(
    space,
    maybe('html', 'html', 'HTML', 'svg'),
    space,
    maybe('PUBLIC', 'public', 'SYSTEM'),
    space,
    identifier,
    space,
    identifier,
    space,
  )
  .map((parts) => `<!DocType${parts.join('')}`);

test("a doctype gives the mode that it gives with parse5's tokenizer", () => {
  const agrees = (written) => {
    const parser = new Parser();
    parser.onDoctype(readDoctype(written));
    expect(parser.document.mode).toBe(parse(`${written}>`).mode);
  };
  fc.assert(fc.property(doctype, agrees), { seed: 1, numRuns: 20_000 });
});

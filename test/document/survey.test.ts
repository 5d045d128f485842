import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import type { FormatName } from '../../src/document/formats/table.js';
import { surveyFragmentTargets } from '../../src/document/survey.js';
import { absolutize, extractLinks } from '../../src/index.js';
import { DEFAULT_LIMITS } from '../../src/limits.js';
import { codesOf } from '../support/marked.js';
import { READING, surveyed } from './surveyed.js';

const [NEXT, START, END] = ['next', 'start', 'end'].map((word) => `<!-- absolutize-ignore-${word} -->`);

/** Links named `off` must be ignored, and those named `on` must not. */
function expectMarks(format: FormatName, text: string): void {
  const { links, marks } = surveyed(format, text);
  expect(links.map((_, index) => (marks.get(index) === 'ignored' ? 'off' : 'on'))).toEqual(
    text.match(/\b(?:on|off)\b/g) ?? [],
  );
}

describe('ignore comments', () => {
  test.each<[FormatName, string]>([
    ['html', `<a href=on></a>${NEXT}\r\n\r\n<img src=off><img\nsrc=off><img src=on>`],
    ['html', `${NEXT}<img src=off>\n<img src=on>`],
    ['html', `${NEXT}\nText\n<img src=on>`],
    ['html', `${NEXT}\n<iframe srcdoc="\n<img src=off>"></iframe>`],
    ['html', `<style>a{b:url(on)}</style>${START}<style>a{b:url(off)}</style>${END}<img src=on>`],
    ['html', `<script>"${START}"</script><textarea>${START}</textarea><img src=on>`],
    ['html', '<!-- absolutize-ignore-nextly --><img src=on>\n<!--absolutize-ignore-next: why--><img src=off>'],
    ['svg', `<svg xmlns="http://www.w3.org/2000/svg">${NEXT}\n<image href="off"/>\n<image href="on"/></svg>`],
    ['markdown', `é ${NEXT}\n[a](off) [b\nc](off)\n[d](on)`],
    ['markdown', `> ${NEXT}\n>\n> [d]: off\n> [e]: on`],
    ['markdown', `\`${START}\`\n\n    ${START}\n\n~~~\n${START}\n~~~\n{/* absolutize-ignore-next */}\n[a](on)`],
    ['mdx', `{/* absolutize-ignore-next */}\n<A\n href="off" />\n[a](on)\n\n${NEXT}\n<img\n src="off" />`],
    ['mdx', '{/* absolutize-ignore-start */}\n[a](off) {/* absolutize-ignore-end */} [a](on)'],
  ])('%s: %j', expectMarks);

  test.each(['html', 'markdown', 'mdx'] as const)('in %s they cover what a reading by lines says', (format) => {
    const property = fc.property(fc.array(fc.constantFrom(NEXT, START, END, '', 'text', 'link')), (lines) => {
      let [isOpen, isNext] = [false, false];
      const written = lines.map((line) => {
        const text = line === 'link' ? `a <img src="${isOpen || isNext ? 'off' : 'on'}" />` : line;
        if (line === START || line === END) isOpen = line === START;
        if (line !== '') isNext = line === NEXT;
        return text;
      });
      expectMarks(format, written.join('\n'));
    });
    fc.assert(property, { seed: 10, numRuns: 300 });
  });

  test('a start with no end covers the rest, with a warning', () => {
    const text = `<img src=on>\n${START}<img src=off>`;
    expectMarks('html', text);
    expect(surveyed('html', text).warnings).toMatchObject([{ code: 'unclosed-ignore', line: 2 }]);
  });

  test('a sieve is not offered what they cover', () => {
    const { links } = surveyed('html', `${NEXT}\n<img src=off>\n<img src=on>`, () => () => true);
    expect(links).toMatchObject([{ raw: 'off' }]);
  });
});

describe.each(['markdown', 'mdx'] as const)('undefined-reference in %s', (format) => {
  test.each(['[a guide][Gidé]', '![alt][Gidé]', '![][Gidé]', '[Gidé][]'])('%s gets it', (text) => {
    expect(surveyed(format, `# é\n\né ${text}`).warnings).toMatchObject([
      { code: 'undefined-reference', line: 3, column: 3, message: expect.stringContaining('"Gidé"') },
    ]);
  });

  test.each([
    '[text][label] [LABEL][] [lone]\n\n[label]: p',
    'a[0][1] matrix[row][col] f(x)[ab][cd] [i][j] [1][2] [a-z][0-9] string[][] [ ][ ]',
    '`[ab][cd]` <code>[ab][cd]</code> $[ab][cd]$ \\[ab][cd] [ab][^1] [^1][^2] [ab][cd](p)',
    'dp [i+1][j] `a`["b"]["c"] a?.[row][col]',
    '- [x] [ab] [cd]\n- [ ][ab]\n- [X][ab]',
    '```\n[ab][cd]\n```\n\n$$\n[ab][cd]\n$$\n\n\\(a[bc][de]\\)',
    '[text][label]\n\n[label]: {{ site.url }}/a',
    `${NEXT}\n[text][label]`,
  ])('%j does not', (text) => expect(codesOf(surveyed(format, text))).toEqual([]));

  test('rewriting and listing do not give it', () => {
    const options = { url: READING.url, contentType: `text/${format}` };
    expect(absolutize('[text][label]', options).warnings).toEqual([]);
    expect(codesOf(extractLinks('[text][label]', options))).not.toContain('undefined-reference');
  });
});

test('an SVG file gives its ids', () => {
  const content =
    '<svg xmlns="http://www.w3.org/2000/svg" id="a"><defs><symbol id="B"/></defs><!-- <g id="c"/> --><view id="d"/></svg>';
  expect(surveyed('svg', content).anchors).toEqual(['a', 'B', 'd']);
  expect(surveyFragmentTargets({ content, format: 'svg' }, READING, DEFAULT_LIMITS).anchors).toEqual(['a', 'B', 'd']);
});

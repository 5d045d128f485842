/** Stock parse5, tokenizer and full tree, made to tell what the product's own token source must tell. */

import assert from 'node:assert';
import { defaultTreeAdapter, html, Parser, parse, TokenizerMode } from 'parse5';
import { findInMarkup } from '../../src/document/find/in-markup.js';
import { html as HTML } from '../../src/document/formats/html.js';
import { Lister } from '../../src/document/list.js';
import { READING_OPTIONS } from '../../src/document/options.js';
import { runPass } from '../../src/document/read.js';
import { PLACES } from '../../src/document/syntax/markup/places.js';
import { KNOWN_ATTRIBUTES } from '../../src/document/syntax/markup/tag-reader.js';
import { decodeSpan, HTML_ATTRIBUTE } from '../../src/document/text/layer.js';
import { WHOLE_ENGINE } from '../../src/document/whole-engine.js';
import { DEFAULT_LIMITS } from '../../src/limits.js';
import { readOptions } from '../../src/option-table.js';

const OPTIONS = readOptions(READING_OPTIONS, { url: 'https://example.org/a/b.html' });

/** Splits parse5's span of a whole attribute, and checks that the value in it decodes as parse5 decodes it. */
function attributeOf(layer, { name, value }, { startOffset: start }) {
  const parts = /[\s\S][^\t\n\f\r />=]*(?:([\t\n\f\r ]*=[\t\n\f\r ]*)(?:"([^"]*)"|'([^']*)'|([^\t\n\f\r >]*)))?/dy;
  parts.lastIndex = start;
  const match = parts.exec(layer.view.text);
  const form = [2, 3, 4].findIndex((group) => match[group] !== undefined);
  const [valueStart, valueEnd] = match.indices[form + 2] ?? [parts.lastIndex, parts.lastIndex];
  assert.equal(decodeSpan(layer, valueStart, valueEnd, HTML_ATTRIBUTE), value);
  return {
    name,
    place: PLACES.get(name),
    start,
    valueStart,
    valueEnd,
    quote: ['bare', 'double', 'single', 'none'][form + 1],
  };
}

/** Parses, and notes each start tag, comment and stretch of text with the element that it went to. */
function record(layer, { scripting }) {
  const { text } = layer.view;
  const events = [];
  const owners = new Map();
  const treeAdapter = {
    ...defaultTreeAdapter,
    createElement(name, namespace, attrs) {
      const element = defaultTreeAdapter.createElement(name, namespace, attrs);
      if (!owners.has(attrs)) owners.set(attrs, element);
      return element;
    },
    adoptAttributes(element, attrs) {
      owners.set(attrs, element);
      defaultTreeAdapter.adoptAttributes(element, attrs);
    },
  };
  const parser = new Parser({ treeAdapter, sourceCodeLocationInfo: true, scriptingEnabled: scripting });

  let gap = { start: 0, state: TokenizerMode.DATA, foreign: false, element: parser.document };
  const noteTextUpTo = (end) => {
    const { start, state, foreign, element } = gap;
    const note = (from, to, raw) => to > from && events.push({ text: [from, to, raw], element });
    if (state !== TokenizerMode.DATA) return note(start, end, state !== TokenizerMode.RCDATA);
    // What stands between two tokens is text, but for CDATA markers, "</>" and a tag cut off by the end.
    let at = start;
    for (const match of text.slice(start, end).matchAll(/<!\[CDATA\[([\s\S]*?)(?:\]\]>|$)|<\/>|<\/?[a-z][\s\S]*/gi)) {
      note(at, start + match.index, false);
      if (foreign && match[1]) note(start + match.index + 9, start + match.index + 9 + match[1].length, true);
      at = start + match.index + match[0].length;
    }
    note(at, end, false);
  };
  const around = (method, note) => {
    const original = parser[method].bind(parser);
    let inside = false;
    parser[method] = (token) => {
      // The tree builder reprocesses some tokens through the same methods.
      if (inside) return original(token);
      inside = true;
      const { startOffset, endOffset } = token.location;
      // parse5 places a bogus comment's start after the characters that it read ahead.
      const start = method === 'onEof' ? text.length : text.lastIndexOf('<', startOffset);
      noteTextUpTo(start);
      const after = note?.(token, start, endOffset);
      original(token);
      after?.();
      const { state, inForeignNode } = parser.tokenizer;
      const textState = method === 'onStartTag' ? state : TokenizerMode.DATA;
      gap = {
        start: endOffset,
        state: textState,
        foreign: inForeignNode,
        element: parser.openElements.current ?? parser.document,
      };
      inside = false;
    };
  };
  around('onStartTag', (token, start, end) => {
    const known = token.attrs.filter(({ name }) => KNOWN_ATTRIBUTES.includes(name));
    const attributes = known.map((attr) => attributeOf(layer, attr, token.location.attrs[attr.name]));
    return () =>
      events.push({ tag: { name: token.tagName, start, end, attributes }, element: owners.get(token.attrs) });
  });
  around('onComment', (_token, start, end) => {
    if (!text.startsWith('<!--', start)) return;
    const content = text.slice(start + 4, end).replace(/^-?>$|--!?>$/, '');
    events.push({ comment: [start + 4, start + 4 + content.length] });
  });
  for (const method of ['onEndTag', 'onDoctype', 'onEof']) around(method);
  parser.tokenizer.write(text, true);
  return { events, document: parser.document };
}

/** The product's `Walk`, by stock parse5. Nodes get their parents and ranks from the finished tree. */
function walkWithParse5(layer, visitor, settings) {
  const { events, document } = record(layer, settings);
  const nodes = new Map();
  const nodeOf = (element) => {
    if (!element) return null;
    if (!nodes.has(element)) {
      const { tagName = element.nodeName, namespaceURI: namespace, parentNode } = element;
      const parent = nodeOf(parentNode);
      const section = parent?.section ?? (/^(?:head|body|#document-fragment)$/.test(parent?.tagName) ? parent : null);
      const rank = parentNode?.childNodes.indexOf(element);
      nodes.set(element, { tagName, namespace, parent, section, rank, hyperlink: null });
    }
    return nodes.get(element);
  };
  for (const { tag, text, comment, element } of events) {
    if (tag) visitor.startTag({ ...tag, node: nodeOf(element) });
    else if (text) visitor.text?.(...text, nodeOf(element));
    else visitor.comment?.(...comment);
  }
  return nodeOf(document);
}

/** The base href and the anchors, read straight from parse5's tree with no code of the product. */
function readTree(text) {
  const anchors = new Set();
  const baseHrefs = [];
  for (const stack = [parse(text)]; stack.length > 0; ) {
    const { attrs = [], childNodes = [], tagName, namespaceURI } = stack.pop();
    for (const { name, value, prefix } of attrs) {
      if (value !== '' && (name === 'id' || (name === 'name' && tagName === 'a'))) anchors.add(value);
      if (name === 'href' && !prefix && tagName === 'base' && namespaceURI === html.NS.HTML) baseHrefs.push(value);
    }
    for (const child of childNodes.toReversed()) stack.push(child);
  }
  return { baseHref: baseHrefs[0], anchors: [...anchors].sort() };
}

function run(content, walk, startPass) {
  const findReferences = (document, visitor) => findInMarkup(document, visitor, { syntax: 'html', walk });
  return runPass(
    walk ? { ...WHOLE_ENGINE, formatNamed: () => ({ ...HTML, findReferences }) } : WHOLE_ENGINE,
    { content, format: 'html', charset: 'utf-8' },
    OPTIONS,
    DEFAULT_LIMITS,
    startPass,
  );
}

/** A pass that observes no markup, as rewriting is. The token source then withholds most elements from the tree. */
function referencesAlone() {
  const found = [];
  return { reference: ({ value, start, end, kind }) => found.push({ value, start, end, kind }), finish: () => found };
}

function listing(content, walk) {
  const { base, baseLayers, links, anchors } = run(content, walk, (document) => new Lister(document));
  const baseHref = baseLayers.find(({ source }) => source === 'element')?.value;
  return { base, baseHref, anchors: anchors.sort(), links: links.map((link) => ({ ...link, text: undefined })) };
}

/** Throws unless references, base and anchors are those of stock parse5. Returns the number of references. */
export function assertAgreesWithParse5(text) {
  const expected = { ...listing(text, walkWithParse5), ...readTree(text) };
  assert.deepStrictEqual(listing(text), expected);
  assert.deepStrictEqual(run(text, undefined, referencesAlone), run(text, walkWithParse5, referencesAlone));
  if (text.isWellFormed()) {
    const inBytes = (index) => Buffer.byteLength(text.slice(0, index));
    const links = expected.links.map((link) => ({ ...link, start: inBytes(link.start), end: inBytes(link.end) }));
    assert.deepStrictEqual(listing(Buffer.from(text)), { ...expected, links });
  }
  return expected.links.length;
}

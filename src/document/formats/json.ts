/** The formats in JSON: JSON Feed (https://www.jsonfeed.org/version/1.1/) and the web app manifest. */

import { Collector, wholeDocumentHolder } from '../find/collector.js';
import { asSurrounding, findInNestedHtml } from '../find/in-markup.js';
import type { OpenDocument } from '../open-document.js';
import type { LinkKind } from '../results.js';
import type { Finder } from '../syntax/found.js';
import { type JsonString, type JsonVisitor, pathOf, scanJson, unescapeJson } from '../syntax/json.js';
import { decodedLayer, JSON_STRING } from '../text/layer.js';
import { byKind } from './by-kind.js';
import type { Format } from './format.js';

/** The deepest URL in either format is a manifest's shortcuts[].icons[].src. */
const MOST_KEYS = 5;

const ofAuthors = (member: string): string =>
  ['author', 'authors', 'items.author', 'items.authors'].map((path) => `${path}.${member}`).join(' ');

/** An item's `id` is not among them, as readers compare it. */
const FEED_MEMBERS = byKind({
  navigation: `home_page_url items.url items.external_url ${ofAuthors('url')}`,
  resource: `icon favicon items.image items.banner_image items.attachments.url ${ofAuthors('avatar')}`,
  metadata: 'feed_url next_url',
  form: 'hubs.url',
});

/** `id` is not among them, as it resolves against the origin of `start_url`. https://www.w3.org/TR/appmanifest/ */
const MANIFEST_MEMBERS = byKind({
  navigation: 'start_url shortcuts.url related_applications.url note_taking.new_note_url',
  resource: 'icons.src screenshots.src shortcuts.icons.src file_handlers.icons.src serviceworker.src',
  metadata: 'scope',
  form: 'share_target.action protocol_handlers.url file_handlers.action',
});

export const jsonFeed: Format = {
  role: 'other',
  findReferences(document, visitor): undefined {
    const collector = new Collector(document, visitor);
    const surrounding = asSurrounding(document);
    const itemUrls = urlsOfItems(document);
    const inContent = itemMemberVisitor('items.content_html', (item, start, end) => {
      const layer = decodedLayer(document.layer, start, end, JSON_STRING, { syntax: 'json', outer: null });
      findInNestedHtml(collector, surrounding, layer, document.scope.ofItem(itemUrls.get(item)));
    });
    findInMembers(collector, FEED_MEMBERS, inContent);
  },
};

export const manifest: Format = {
  role: 'other',
  findReferences(document, visitor): undefined {
    findInMembers(new Collector(document, visitor), MANIFEST_MEMBERS, { string() {} });
  },
};

/** Gives `visit` the span of one member in each item of a feed, with the index of that item. */
function itemMemberVisitor(path: string, visit: (item: number, start: number, end: number) => void): JsonVisitor {
  let item = -1;
  return {
    open(keys) {
      if (keys.length === 2 && keys[0] === 'items') item += 1;
    },
    string({ start, end, isKey, keys }) {
      if (!isKey && pathOf(keys, 3) === path) visit(item, start, end);
    },
  };
}

/** An item's URL may come after its content, so they are all read first. */
function urlsOfItems({ layer, budget }: OpenDocument): Map<number, string> {
  const urls = new Map<number, string>();
  const visitor = itemMemberVisitor('items.url', (item, start, end) => {
    budget.spend('items', 1);
    urls.set(item, unescapeJson(layer.decode(start, end)));
  });
  scanJson({ text: layer.view.text, decode: layer.decode }, visitor);
  return urls;
}

/** Reports the members that are URLs, and gives `others` the other values. */
function findInMembers(
  collector: Collector,
  urls: ReadonlyMap<string | undefined, LinkKind>,
  others: JsonVisitor,
): void {
  const { document } = collector;
  const finder: Finder = (scanned, found) => {
    const string = (value: JsonString): void => {
      const { start, end, isKey, keys } = value;
      if (isKey) return;
      const path = pathOf(keys, MOST_KEYS);
      if (urls.has(path)) found(start, end, unescapeJson(scanned.decode(start, end)), 'json', urls.get(path), path);
      else others.string(value);
    };
    if (!scanJson(scanned, { open: others.open, string }))
      scanned.onFault?.('the JSON is cut off or faulty, so some of it may not have been read');
  };
  collector.findIn(document.layer, finder, wholeDocumentHolder(document, 'navigation'));
}

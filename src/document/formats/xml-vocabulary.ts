/** Finds the references in XML whose own elements hold URLs, or hold HTML. */

import type { Scope } from '../base/scope.js';
import { Collector, textHolder } from '../find/collector.js';
import { AttributeReferences } from '../find/in-attribute.js';
import { findInNestedHtml, ReferenceFinder } from '../find/in-markup.js';
import type { OpenDocument } from '../open-document.js';
import type { Holder, ReferenceVisitor } from '../reference.js';
import type { LinkKind } from '../results.js';
import { findWholeUrl } from '../syntax/lists.js';
import { attributeValue, keywordOf, type Markup, topMarkup } from '../syntax/markup/markup.js';
import { morePlaces, type Place } from '../syntax/markup/places.js';
import type { TreeNode } from '../syntax/markup/tree.js';
import { type Attribute, attributeNamed, type MarkupVisitor, type StartTag } from '../syntax/markup/visitor.js';
import { XmlText } from '../text/xml-text.js';
import { XML_SYNTAX } from './xml.js';
import { usualName } from './xml-names.js';

/** Where the URLs of a kind of XML stand. Names have their usual prefixes. */
export interface Vocabulary {
  /** Elements whose text is a URL. "parent>name" counts only in that parent. */
  elements: ReadonlyMap<string, LinkKind>;
  /** "element@attribute". */
  attributes: ReadonlyMap<string, LinkKind>;
  /** What an element holds: HTML as text, which may be mixed with tags; elements of XHTML; HTML in base64; or none. */
  contentOf?(
    name: string,
    parent: string,
    keyword: (attribute: string) => string,
  ): 'html' | 'xhtml' | 'base64' | undefined;
}

/** `itemLinksOf` gives the base for the content of each item, by where the item starts. */
export function findInVocabulary(
  document: OpenDocument,
  visitor: ReferenceVisitor,
  vocabulary: Vocabulary,
  itemLinksOf: (markup: Markup) => ReadonlyMap<number, string> = () => new Map(),
): void {
  const { layer, budget, options } = document;
  const names = [
    'xml:base',
    'mode',
    'ispermalink',
    ...[...vocabulary.attributes.keys()].map((place) => place.split('@')[1]),
  ];
  const attributes = new Map<string, Place | undefined>([
    ...names.map((name) => [name, undefined] as const),
    ...morePlaces(options),
  ]);
  // Embedded XHTML counts as nested, so that its base elements and ids do not apply to the whole document.
  const markup = { ...topMarkup(XML_SYNTAX, layer, budget, attributes), nesting: 1 };
  const finder = new VocabularyFinder(new Collector(document, visitor), markup, vocabulary, itemLinksOf(markup));
  markup.walk(layer, finder, markup.settings);
}

/** An open element. */
interface Frame {
  name: string;
  scope: Scope;
  hasXmlBase: boolean;
  /** The link of the item that it lies in. */
  itemLink?: string;
  /** Inside a content element: the kind of content, and the finder for its tags. */
  content?: { holds: 'html' | 'xhtml'; finder: ReferenceFinder };
  /** For an element whose text is a URL. */
  holder?: Holder;
}

class VocabularyFinder implements MarkupVisitor {
  private readonly frames: Frame[];
  /** The text since the last tag, where it is a URL or HTML. */
  private pending: XmlText | undefined;

  constructor(
    private readonly collector: Collector,
    private readonly markup: Markup,
    private readonly vocabulary: Vocabulary,
    private readonly itemLinks: ReadonlyMap<number, string>,
  ) {
    this.frames = [{ name: '', scope: collector.document.scope, hasXmlBase: false }];
  }

  private get current(): Frame {
    return this.frames[this.frames.length - 1];
  }

  startTag(tag: StartTag): void {
    this.flush();
    const { collector, markup, current: parent } = this;
    // A style sheet instruction.
    if (tag.node === null) {
      new ReferenceFinder(collector, markup, parent.scope, 'UTF-8').startTag(tag);
      return;
    }
    const xmlBase = attributeNamed(tag, 'xml:base');
    const frame = this.frameFor(tag, xmlBase);
    this.frames.push(frame);
    // References must be reported in source order, so the attributes before and after xml:base are read separately.
    const find = (attributes: Attribute[]): void => {
      if (parent.content) frame.content?.finder.startTag({ ...tag, attributes });
      else for (const attribute of attributes) this.findInAttribute(tag, attribute, frame);
    };
    const at = xmlBase === undefined ? tag.attributes.length : tag.attributes.indexOf(xmlBase);
    find(tag.attributes.slice(0, at));
    if (xmlBase === undefined) return;
    new AttributeReferences(collector, markup, parent.scope, 'UTF-8').findInXmlBase(tag, xmlBase);
    find(tag.attributes.slice(at + 1));
  }

  text(start: number, end: number, raw: boolean, parent: TreeNode): void {
    const { content, holder } = this.current;
    const isCode = parent.tagName === 'style' || parent.tagName === 'script';
    if (holder !== undefined || (content?.holds === 'html' && !isCode)) {
      this.pending ??= new XmlText(this.markup.layer, this.markup.settings.budget);
      this.pending.add(start, end, raw);
    }
    content?.finder.text(start, end, raw, parent);
  }

  endTag(): void {
    this.flush();
    this.frames.pop();
  }

  private frameFor(tag: StartTag, xmlBase: Attribute | undefined): Frame {
    const { collector, markup, current: parent } = this;
    const { elements, contentOf } = this.vocabulary;
    const name = parent.content ? tag.name : usualName(tag);
    const hasXmlBase = parent.hasXmlBase || xmlBase !== undefined;
    const itemLink = this.itemLinks.get(tag.start) ?? parent.itemLink;
    const own = xmlBase
      ? parent.scope.inner(collector.valueOf(attributeValue(markup, xmlBase)), 'UTF-8', collector.keepsTags)
      : parent.scope;
    const holds =
      parent.content?.holds ?? contentOf?.(name, parent.name, (attribute) => keywordOf(markup, tag, attribute));
    if (holds === 'base64')
      collector.document.warnings.addAt(tag.start, 'unread-part', () => 'content in base64 is not read');
    if (holds === 'html' || holds === 'xhtml') {
      const isOwnContent = !parent.content && !hasXmlBase && attributeNamed(tag, 'src') === undefined;
      const scope = isOwnContent ? own.ofItem(itemLink) : own;
      const content =
        parent.content && scope === parent.scope
          ? parent.content
          : { holds, finder: new ReferenceFinder(collector, markup, scope, 'UTF-8') };
      return { name, scope, hasXmlBase, content };
    }
    const kind = elements.get(`${parent.name}>${name}`) ?? elements.get(name);
    const isUrl = kind !== undefined && attributeNamed(tag, 'href') === undefined;
    const holder = isUrl ? textHolder(name, kind, markup, own, 'UTF-8') : undefined;
    return { name, scope: own, hasXmlBase, itemLink, holder };
  }

  private findInAttribute(tag: StartTag, attribute: Attribute, { name, scope }: Frame): void {
    const { collector, markup } = this;
    const usual = this.vocabulary.attributes.get(`${name}@${attribute.name}`);
    const kind = name === 'link' && usual ? kindOfRelation(keywordOf(markup, tag, 'rel')) : usual;
    const place: Place | undefined = kind
      ? { holds: attribute.name === 'srcset' ? 'srcset' : 'url', kind }
      : markup.settings.moreAttributes.get(attribute.name);
    if (place !== undefined)
      new AttributeReferences(collector, markup, scope, 'UTF-8').findByPlaceAlone({ ...tag, name }, attribute, place);
  }

  private flush(): void {
    const { holder, content, scope } = this.current;
    const layer = this.pending?.layer();
    this.pending = undefined;
    content?.finder.flushText();
    if (layer === undefined) return;
    if (holder === undefined) findInNestedHtml(this.collector, this.markup, layer, scope);
    // Some feeds give the number of comments in `comments`.
    else if (holder.element !== 'comments' || !/^\s*\d+\s*$/.test(layer.view.text))
      this.collector.findIn(layer, findWholeUrl, holder);
  }
}

function kindOfRelation(rel: string): LinkKind {
  if (rel === '' || rel === 'alternate' || rel === 'related') return 'navigation';
  if (rel === 'enclosure') return 'resource';
  return /^(?:hub|edit|service\.(?:post|edit))/.test(rel) ? 'form' : 'metadata';
}

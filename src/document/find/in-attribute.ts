/** The references in one attribute, by the rules of its place. */

import { plainLead } from '../../url/plain.js';
import { isBaseElement } from '../base/base-element.js';
import type { Scope } from '../base/scope.js';
import type { Holder } from '../reference.js';
import { findInCss } from '../syntax/css.js';
import type { Finder } from '../syntax/found.js';
import { findInFileList, findInRefresh, findInSrcset, findInUrlList, findWholeUrl } from '../syntax/lists.js';
import { attributeDecoding, attributeValue, keywordOf, type Markup } from '../syntax/markup/markup.js';
import { hrefKind, isUrlProperty, type Place } from '../syntax/markup/places.js';
import { type Attribute, attributeNamed, type StartTag } from '../syntax/markup/visitor.js';
import { withoutTemplateTags } from '../syntax/template-tags.js';
import { decodedLayer, decodeUpToBlank, type Layer, locateBlank } from '../text/layer.js';
import { attributeContext } from './attribute-context.js';
import { Collector } from './collector.js';

/** Also matches "&" and a backslash, since a character reference or a CSS escape could spell url(, image-set( or @. */
const MAY_HOLD_CSS_URL = /url\(|image-set\(|[\\&@]/i;

/** Most values need no decoding and no trimming: they are short, and all printable ASCII but the ampersand. */
const STANDS_FOR_ITSELF = /^[!-%'-~]{0,1024}$/;

const LOOKS_LIKE_A_PATH =
  /^\s*(?:\.{0,2}\/|https?:|[^\s{[#]+\.(?:a?png|jpe?g|gif|webp|avif|svg|bmp|ico|mp4|webm)(?:[?#]|\s*$))/i;
/** Some pages keep JSON, a selector or a template's expression where others keep a URL. */
const OTHER_DATA = /^\s*(?:[{[#]|&quot;|&#)/;

const FINDERS: Partial<Record<Place['holds'], Finder>> = {
  css: findInCss,
  srcset: findInSrcset,
  'file-list': findInFileList,
};

export class AttributeReferences {
  constructor(
    private readonly collector: Collector,
    private readonly markup: Markup,
    private readonly scope: Scope,
    private readonly encoding: string,
  ) {}

  /** Handles every place except those that hold HTML. */
  find(tag: StartTag, attribute: Attribute, place: Place, inSvg: boolean): void {
    const { collector, markup } = this;
    const { kind, isDoubtful } = place;
    const written = markup.layer.view.slice(attribute.valueStart, attribute.valueEnd);
    const holds = isDoubtful && /url\(/i.test(written) ? 'css' : place.holds;
    const path = holds === 'file-list' ? written.replace(/ ?, ?/g, ',') : written;
    if (isDoubtful && holds !== 'css' && !LOOKS_LIKE_A_PATH.test(path)) return;
    if (place.isLazy && OTHER_DATA.test(written)) return;
    if (holds === 'url' && tag.name !== 'base' && collector.isIgnored(written, 0, written.length)) return;
    if (holds === 'css' && !MAY_HOLD_CSS_URL.test(written) && collector.visitor.variables === undefined) return;

    // Chromium encodes the queries in a style attribute as UTF-8, though not those in a style element.
    const holder = this.holderOf(tag, attribute, kind, holds === 'css' ? 'UTF-8' : this.encoding);
    if (holds === 'url') this.wholeValue(tag, attribute, written, holder, inSvg);
    else if (holds === 'digests') this.integrity(tag, attribute, holder);
    else if (holds === 'meta') this.metaContent(tag, attribute, written, holder);
    else collector.findIn(this.valueLayer(attribute), FINDERS[holds] ?? findInUrlList, holder);
  }

  /** For a non-HTML element: only the place decides how the value is read, not the tag name or other attributes. */
  findByPlaceAlone(tag: StartTag, attribute: Attribute, { holds, kind }: Place): void {
    const holder = this.holderOf(tag, attribute, kind);
    this.collector.findIn(this.valueLayer(attribute), holds === 'srcset' ? findInSrcset : findWholeUrl, holder);
  }

  /** An xml:base is made absolute like the href of a base element, but is never removed. */
  findInXmlBase(tag: StartTag, attribute: Attribute): void {
    const holder = { ...this.holderOf(tag, attribute, 'metadata'), tag: null };
    const { document, visitor } = this.collector;
    const asBase = new Collector(document, { reference: (reference) => visitor.baseHref?.(reference) });
    asBase.findIn(this.valueLayer(attribute), findWholeUrl, holder);
  }

  valueLayer(attribute: Attribute): Layer {
    const { layer } = this.markup;
    const context = attributeContext(layer, attribute);
    return decodedLayer(layer, attribute.valueStart, attribute.valueEnd, attributeDecoding(this.markup), context);
  }

  private holderOf(tag: StartTag, { name }: Attribute, kind: Holder['kind'], encoding = this.encoding): Holder {
    return { element: tag.name, attribute: name, kind, tag, markup: this.markup, scope: this.scope, encoding };
  }

  private wholeValue(tag: StartTag, attribute: Attribute, written: string, holder: Holder, inSvg: boolean): void {
    const { collector, markup } = this;
    const { layer } = markup;
    const tagged = collector.keepsTags ? withoutTemplateTags(this.valueLayer(attribute)) : undefined;
    const lead = tagged === undefined ? plainLead(written) : undefined;
    const standsForItself = lead === undefined ? !tagged && STANDS_FOR_ITSELF.test(written) : !written.includes('&');
    const value = standsForItself
      ? written
      : collector.valueOf(tagged ? decodeUpToBlank(tagged, 0, tagged.view.length) : attributeValue(markup, attribute));
    const isHref = attribute.name === 'href' || attribute.name === 'xlink:href';
    const isHyperlink = isHref && (tag.name === 'a' || tag.name === 'area');
    const isBase = attribute.name === 'href' && isBaseElement(tag);
    if (value === '' && !isHyperlink && !isBase) return;
    const isSvgPart = inSvg || attribute.name === 'xlink:href' || tag.name === 'xml-stylesheet';
    if (isSvgPart && !isHyperlink && value[0] === '#') return;
    if (isHref && !isHyperlink) holder.kind = hrefKind(tag.name, keywordOf(markup, tag, 'rel'), isSvgPart);
    if (isBase) holder.scope = this.scope.fallback;

    const start = layer.locate(attribute.valueStart);
    const end = layer.locate(attribute.valueEnd);
    const context = attributeContext(layer, attribute);
    const placeholderAt = tagged ? locateBlank(tagged, 0, tagged.view.length) : -1;
    const reference = {
      value,
      start,
      end,
      kind: holder.kind,
      holder,
      context,
      placeholderAt,
      property: undefined,
      plain: lead === undefined || end - start !== written.length ? undefined : { written, lead },
    };
    if (isBase) collector.reportBaseHref(reference);
    else collector.report(reference);
  }

  private integrity(tag: StartTag, attribute: Attribute, holder: Holder): void {
    if (this.collector.visitor.digest === undefined) return;
    const url = attributeValue(this.markup, attributeNamed(tag, tag.name === 'link' ? 'href' : 'src'));
    this.collector.findDigests(this.valueLayer(attribute), holder, url);
  }

  private metaContent(tag: StartTag, attribute: Attribute, written: string, holder: Holder): void {
    const keyword = (name: string): string => keywordOf(this.markup, tag, name);
    const header = keyword('http-equiv');
    if (header === 'content-security-policy') {
      const policy = this.valueLayer(attribute);
      this.collector.visitor.policy?.(policy.view.text);
      this.collector.findDigests(policy, holder);
      return;
    }
    if (header === 'refresh') {
      this.collector.findIn(this.valueLayer(attribute), findInRefresh, holder);
      return;
    }
    const isNamed = this.markup.settings.moreAttributes.get('content') !== undefined;
    const holdsUrl = isNamed || isUrlProperty(keyword('property')) || isUrlProperty(keyword('name'));
    // msapplication-config="none" turns the feature off.
    if (holdsUrl && keyword('content') !== 'none') this.wholeValue(tag, attribute, written, holder, false);
  }
}

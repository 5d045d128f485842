/** Where URLs and HTML stand in RSS, RDF and Atom. Identifiers that readers compare, such as `guid`, are not here. */

import { byKind } from './by-kind.js';
import type { Vocabulary } from './xml-vocabulary.js';

const URL_ELEMENTS = byKind({
  navigation: 'link comments uri author>url contributor>url feedburner:origlink media:backlink',
  resource: 'image>url icon logo webfeeds:icon webfeeds:logo feedburner:origenclosurelink',
  metadata: 'docs wfw:commentrss itunes:new-feed-url googleplay:new-feed-url',
  form: 'textinput>link wfw:comment',
});

const URL_ATTRIBUTES = byKind({
  navigation:
    'link@href media:player@url podcast:funding@url podcast:person@href podcast:contentlink@href psc:chapter@href',
  resource: `enclosure@url enc:enclosure@rdf:resource enc:enclosure@enc:url content@src media:content@url media:thumbnail@url
    media:embed@url media:subtitle@href media:peerlink@href itunes:image@href googleplay:image@href podcast:transcript@url
    podcast:chapters@url podcast:trailer@url podcast:source@uri podcast:image@href podcast:images@srcset podcast:person@img
    psc:chapter@image webfeeds:cover@image webfeeds:featuredimage@url`,
  metadata: `source@url generator@uri generator@url media:license@href podcast:license@url podcast:socialinteract@uri
    podcast:remoteitem@feedurl thr:in-reply-to@href thr:in-reply-to@source`,
});

const ALWAYS_HTML = /^(?:description|content:encoded|itunes:summary|googleplay:description|fullitem)$/;
const TYPED_TEXT =
  /^(?:content|summary|title|subtitle|rights|tagline|copyright|info|media:(?:description|text|title))$/;

const contentOf: Vocabulary['contentOf'] = (name, parent, keyword) => {
  if (ALWAYS_HTML.test(name) || (name === 'body' && parent === 'item')) return 'html';
  if (name === 'xhtml:body' || name === 'xhtml:div') return 'xhtml';
  const type = TYPED_TEXT.test(name) ? keyword('type') : '';
  if (!type.includes('html')) return undefined;
  if (keyword('mode') === 'base64') return 'base64';
  return type.includes('xhtml') && keyword('mode') !== 'escaped' ? 'xhtml' : 'html';
};

export const FEED_VOCABULARY: Vocabulary = { elements: URL_ELEMENTS, attributes: URL_ATTRIBUTES, contentOf };

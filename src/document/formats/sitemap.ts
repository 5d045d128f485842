/**
 * Sitemaps and their indexes: https://www.sitemaps.org/protocol.html, with Google's extensions for alternates, images
 * and videos. Only the `loc` of an entry is of the kind `navigation`.
 */

import { declaredInXml } from '../syntax/markup/declared-encoding.js';
import { byKind } from './by-kind.js';
import type { Format } from './format.js';
import { warnIfCutOff } from './xml.js';
import { findInVocabulary, type Vocabulary } from './xml-vocabulary.js';

const SITEMAP_VOCABULARY: Vocabulary = {
  elements: byKind({
    navigation: 'url>loc sitemap>loc',
    resource: 'image:loc video:thumbnail_loc video:content_loc',
    metadata: 'image:license video:player_loc video:gallery_loc',
  }),
  attributes: byKind({ metadata: 'xhtml:link@href video:uploader@info' }),
};

export const sitemap = sitemapAs('sitemap');
export const sitemapIndex = sitemapAs('sitemap-index');

function sitemapAs(role: Format['role']): Format {
  return {
    role,
    declaredEncoding: declaredInXml,
    findReferences(document, visitor): undefined {
      findInVocabulary(document, visitor, SITEMAP_VOCABULARY);
      warnIfCutOff(document);
    },
  };
}

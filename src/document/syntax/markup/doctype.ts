/** A doctype, as far as it decides quirks mode: https://html.spec.whatwg.org/multipage/parsing.html#doctype-state */

import { Token } from '../../../embedded/parse5.js';

const SPACE = '[\\t\\n\\f\\r ]';
const QUOTED = `("[^"]*"|'[^']*')`;
/** Anything may follow a system identifier. */
const WELL_FORMED = new RegExp(
  `^<!doctype${SPACE}*html(?:${SPACE}*$|${SPACE}+(?:system${SPACE}*${QUOTED}|public${SPACE}*${QUOTED}${SPACE}*(?:$|${QUOTED})))`,
  'i',
);

/** `written` lacks the closing ">". Another name than html means quirks mode, as a fault does. */
export function readDoctype(written: string): Token.DoctypeToken {
  const [match, onlySystemId, publicId, systemId = onlySystemId] = WELL_FORMED.exec(written) ?? [];
  return {
    type: Token.TokenType.DOCTYPE,
    name: 'html',
    publicId: publicId?.slice(1, -1) ?? null,
    systemId: systemId?.slice(1, -1) ?? null,
    forceQuirks: match === undefined,
    location: null,
  };
}

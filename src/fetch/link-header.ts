/** The Link header. https://www.rfc-editor.org/rfc/rfc8288#section-3 */
const LINK_VALUE = /<([^<>]*)>((?:"(?:[^"\\]|\\.)*"?|[^",])*)/g;
const PARAMETER = /;\s*([^\s;="]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"?|([^;\s]*))/g;

export function mapLinkTargets(header: string, map: (target: string) => string): string {
  return header.replace(LINK_VALUE, (_, target: string, parameters: string) => `<${map(target)}>${parameters}`);
}

export function parseLinkHeader(header: string): { target: string; rel: string[] }[] {
  return [...header.matchAll(LINK_VALUE)].map(([, target, parameters]) => {
    const [, , quoted, bare = ''] = [...parameters.matchAll(PARAMETER)].find(([, name]) => /^rel$/i.test(name)) ?? [];
    return { target, rel: (quoted ?? bare).toLowerCase().split(/\s+/) };
  });
}

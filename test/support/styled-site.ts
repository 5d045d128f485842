/** A page whose looks depend on every requisite, under a policy of hashes and with integrity attributes. */
import { digest } from './digests.js';

const picture = (width) => ['image/svg+xml', `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="9"/>`];

const SHEET = '@import "../more.css"; h1 { color: rgb(1, 2, 3); background: url(sheet.svg) }';
const INLINE = 'p { color: rgb(4, 5, 6); background: url(inline.svg) }';
const SCRIPT = 'document.title = "the script ran"';

export function styledSite({ strict }) {
  const integrity = (text) => (strict ? `integrity="${digest(text)}"` : '');
  const files = {
    '/a/': [
      'text/html',
      `<!doctype html><link rel=icon href="data:,"><link rel=stylesheet href="css/s.css" ${integrity(SHEET)}><style>${INLINE}</style>
      <script src="j.js" ${integrity(SCRIPT)}></script><h1>Title</h1><p>Text</p><img src="1.svg"><img srcset="../2.svg 1x"><a href="next">x</a>`,
    ],
    '/a/css/s.css': ['text/css', SHEET],
    '/a/more.css': ['text/css', 'a { color: rgb(7, 8, 9) }'],
    '/a/j.js': ['text/javascript', SCRIPT],
    '/a/1.svg': picture(11),
    '/2.svg': picture(22),
    '/a/css/sheet.svg': picture(1),
    '/a/inline.svg': picture(1),
  };
  const requested = [];
  const handler = ({ url, headers }, response) => {
    requested.push({ url, via: headers.via });
    if (url === '/') return response.writeHead(302, { location: 'a/' }).end();
    if (strict)
      response.setHeader('content-security-policy', `default-src 'self' data:; style-src 'self' '${digest(INLINE)}'`);
    const [type, body] = files[url] ?? ['text/plain'];
    response.writeHead(body ? 200 : 404, { 'content-type': type, 'cache-control': 'no-store' }).end(body);
  };
  return { handler, requested, requisites: Object.keys(files).slice(1).sort() };
}

export const LOOKS = ['the script ran', 'rgb(1, 2, 3)', 'rgb(4, 5, 6)', 'rgb(7, 8, 9)', 11, 22];

export function looksOf(pageOrFrame) {
  return pageOrFrame.evaluate(`[
    document.title,
    ...['h1', 'p', 'a'].map((name) => getComputedStyle(document.querySelector(name)).color),
    ...[...document.images].map((image) => image.naturalWidth),
  ]`);
}

/** Runs in Bun, whose HTMLRewriter is native lol-html. It takes a turn for each message. */
import { handlerFor, NAMES } from './peers.js';
import { loadPages, takeTurn } from './turn.js';

function rewrite(bytes, base) {
  const rewriter = new globalThis.HTMLRewriter();
  for (const name of NAMES) rewriter.on(`[${name}]`, handlerFor(name, base));
  return rewriter.transform(new Response(bytes)).arrayBuffer();
}

const pages = loadPages(...process.argv.slice(2));
process.on('message', async () => process.send(await takeTurn(rewrite, pages)));

/** Runs the shell examples of the docs as written, but with example.org and port 3000 moved to loopback servers. */
import { chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { blocksOf, PAGES } from '../support/docs.js';
import { addressOf, MAIN, run, scratch, start } from '../support/processes.js';
import { startOrigin } from '../support/servers.js';
import { startTlsOrigin } from '../support/tls.js';

const PAGE = '<a href="/" id="top">x</a><a href="#top">y</a>';
const examplesOf = (page) =>
  blocksOf(page).filter(
    ({ language, code }) => /^(?:sh|console)$/.test(language) && !/\b(?:npm|docker|wb-manager) /.test(code),
  );

test.each(PAGES.filter((page) => examplesOf(page).length > 0))('%s', async (page) => {
  const site = (_request, response) => response.setHeader('content-type', 'text/html').end(PAGE);
  const [plain, secure] = [await startOrigin(site), await startTlsOrigin(site)];
  const cwd = scratch({
    'page.html': PAGE,
    'feed.xml': '<rss><channel><link>/</link></channel></rss>',
    'message.eml': `MIME-Version: 1.0\r\nContent-Type: text/html\r\n\r\n${PAGE}`,
    'public/index.html': PAGE,
    'README.md': '[a](docs/a.md)',
    'docs/a.md': '[up](../README.md)',
    'urls.txt': `${plain}/a\n${plain}/b\n`,
    'bin/absolutize': `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"`,
  });
  chmodSync(join(cwd, 'bin/absolutize'), 0o755);
  const env = {
    PATH: `${join(cwd, 'bin')}:${process.env.PATH}`,
    PORT: '0',
    ABSOLUTIZE_ALLOW: '127.0.0.1',
    NODE_EXTRA_CA_CERTS: secure.caFile,
    ABSOLUTIZE_BROWSER_SANDBOX: 'false',
    ABSOLUTIZE_DATA_DIR: join(cwd, 'data'),
    no_proxy: '',
    NO_PROXY: '',
  };
  const serve = (line) => addressOf(start('sh', ['-c', `exec env ${line}`], { cwd, env }));
  let service = await serve(`${page.includes('deploying') ? 'ABSOLUTIZE_API_KEYS=change-me ' : ''}absolutize serve`);
  const onLoopback = (text) =>
    text
      .replaceAll('127.0.0.1:3000', new URL(service).host)
      .replaceAll('https://example.org', secure.origin)
      .replaceAll('http://example.org', plain);

  for (const { language, code } of examplesOf(page)) {
    const lines = code.trim().split('\n');
    const [commands, output] =
      language === 'console' ? [[lines[0].slice('$ '.length)], lines.slice(1).join('\n')] : [lines];
    for (const written of commands) {
      const command = onLoopback(written);
      if (command.endsWith('absolutize serve')) {
        service = await serve(command);
        continue;
      }
      const { status, stdout, stderr } = await run('sh', ['-c', command.replace(/^curl /, 'curl --fail-with-body ')], {
        cwd,
        env,
      });
      expect(status, `${command}\n${stdout}${stderr}`).toBe(0);
      if (output !== undefined) expect(stdout.trimEnd()).toBe(onLoopback(output));
    }
  }
});

/** The packed package, installed outside the checkout, on each runtime. It also runs the recipes of docs/runtimes.md. */
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import * as esbuild from 'esbuild';
import * as vite from 'vite';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { launchChromium } from '../../bench/viewer.js';
import { expectText } from '../support/cases.js';
import { blocksOf } from '../support/docs.js';
import { addressOf, ROOT, run, scratch, start } from '../support/processes.js';
import { freePort, send, startSite } from '../support/servers.js';
import { startTlsOrigin } from '../support/tls.js';
import { CALLS } from './runtimes/calls.js';

const TOOLS = join(import.meta.dirname, 'runtimes/node_modules');
const tool = (name) => join(TOOLS, '.bin', name);
const env = { DO_NOT_TRACK: '1', DENO_NO_UPDATE_CHECK: '1', NEXT_TELEMETRY_DISABLED: '1', NODE_ENV: 'production' };
const COMMANDS = {
  Node: [process.execPath],
  Bun: [tool('bun'), '--no-install'],
  Deno: [tool('deno'), 'run', '--allow-all', '--no-remote', '--no-lock'],
};

const QUESTIONS = JSON.stringify(CALLS);
const ON_STDIO = `import { readFileSync } from 'node:fs'; import { probe } from './probe.js';
  probe(readFileSync(0, 'utf8')).then((json) => process.stdout.write(json));`;
const PAGE = { headers: { 'content-encoding': 'gzip', etag: '"1"' }, body: gzipSync('<a href="p">') };

const project = mkdtempSync(join(tmpdir(), 'absolutize-test-'));
const tarball = join(project, 'package.tgz');
let installedBytes = 0;
let onNode = null;

const recipe = (mark, origin = 'https://example.org') =>
  blocksOf('docs/runtimes.md')
    .find(({ code }) => code.includes(mark))
    .code.replace('https://example.org', origin);

function write(name, content) {
  mkdirSync(dirname(join(project, name)), { recursive: true });
  writeFileSync(join(project, name), content);
  return join(project, name);
}

async function succeed([program, ...args], options = {}) {
  const { status, stdout, stderr } = await run(program, args, {
    cwd: project,
    ...options,
    env: { ...env, ...options.env },
  });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

/** `departs` gives the calls that are known to differ. One that does not is a failure too. */
function expectSameAsNode(json, bytes, departs = () => false) {
  const answer = JSON.parse(json);
  const differences = CALLS.flatMap((asked, at) => {
    const [got, wanted] = [answer.results[at], onNode[at]].map((result) => JSON.stringify(result));
    return (got !== wanted) === departs(asked, onNode[at])
      ? []
      : `${asked.call} ${asked.name}: ${got}; on Node ${wanted}`;
  });
  expect(differences).toEqual([]);
  expect(answer.bytes).toBe(bytes);
}

beforeAll(() => {
  if (!existsSync(TOOLS)) throw new Error('Install the runtimes first: npm ci --prefix test/e2e/runtimes');
  const inProject = (program, args, input) =>
    execFileSync(program, args, { cwd: project, input, maxBuffer: 2 ** 28 }).toString();
  write('package.json', '{"type": "module", "private": true}');
  // The build is fresh, and packing a folder would run it again.
  for (const name of ['dist', 'docs', 'README.md', 'LICENSE'])
    cpSync(join(ROOT, name), join(project, 'source', name), { recursive: true });
  write(
    'source/package.json',
    JSON.stringify({ ...JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8')), scripts: {} }),
  );
  cpSync(join(project, inProject('npm', ['pack', '--silent', './source']).trim()), tarball);
  inProject('npm', ['install', '--silent', '--prefer-offline', '--no-audit', tarball]);
  installedBytes = 1024 * Number.parseInt(inProject('du', ['-sk', 'node_modules']), 10);
  write('probe.js', readFileSync(join(import.meta.dirname, 'runtimes/probe.js')));
  onNode = JSON.parse(inProject(process.execPath, [write('stdio.js', ON_STDIO)], QUESTIONS)).results;
});
afterAll(() => rmSync(project, { recursive: true, force: true }));

describe('the package', () => {
  test('on Node, the data cases give what they expect', () => {
    const cases = CALLS.map((call, at) => ({ ...call, result: onNode[at] })).filter(({ wanted }) => wanted);
    expect(cases.length).toBeGreaterThan(300);
    for (const { name, wanted, charset, result } of cases) {
      if (charset === undefined) expect({ result }, name).toMatchObject(wanted);
      else if ((wanted.status ?? 200) !== 200) expect(result.error, name).toMatch(/^[a-z-]+$/);
      else if (result.error) expect.fail(`${name}: ${result.message}`);
      else expectText(Buffer.from(result.output, 'latin1').toString(charset), wanted);
    }
  });

  test('absolutize/html gives the same result, or says what it leaves out', () => {
    const small = CALLS.flatMap(({ call, twin }, at) => (call === 'small' ? [[onNode[at], onNode[twin]]] : []));
    const given = small.filter(([{ message }]) => !message?.startsWith('absolutize/html does not'));
    expect(given.length).toBeGreaterThan(300);
    for (const [result, ofWhole] of given) expect(result).toEqual(ofWhole);
  });

  test('an install takes under 70 MB', () => expect(installedBytes).toBeLessThan(70e6));

  test('the service works from it, with what it embeds', async () => {
    const command = join(project, 'node_modules/.bin/absolutize');
    await succeed([command, 'ca', scratch()]);
    const service = await addressOf(start(command, ['serve'], { env: { PORT: '0', ABSOLUTIZE_ALLOW: '127.0.0.1' } }));
    const { origin } = await startSite({ '/': { headers: { 'set-cookie': 'a=b' } } });
    for (const path of ['/', '/metrics', '/docs/static/swagger-ui.css', `/archive?format=wacz&url=${origin}`])
      expect((await send(service, path)).status, path).toBe(200);
  });

  test('publint and are-the-types-wrong pass', async () => {
    await succeed([tool('publint'), 'run', '--strict', tarball]);
    // The package is ES modules only.
    await succeed([tool('attw'), tarball, '--no-definitely-typed', '--ignore-rules', 'cjs-resolves-to-esm']);
  });

  test.each([
    ['node16', 'node16'],
    ['bundler', 'preserve'],
  ])('the types resolve under %s, without those of Node', async (resolution, module) => {
    const file = write(
      'typed.ts',
      `import { absolutizeResponse } from 'absolutize';
      import { absolutize } from 'absolutize/html';
      export const bytes: Uint8Array = absolutize(new ArrayBuffer(0)).output;
      export const response: Promise<Response> = absolutizeResponse(new Response(bytes.slice()), { lazy: true });
      // @ts-expect-error: the options are typed
      absolutize('', { dialect: 'rfc9999' });`,
    );
    const flags = ['--strict', '--noEmit', '--module', module, '--moduleResolution', resolution, '--listFiles'];
    expect(await succeed([join(ROOT, 'node_modules/.bin/tsc'), ...flags, file])).not.toContain('@types/node');
  });

  test('Fastify', async () => {
    const stdout = await succeed([process.execPath, write('app.js', recipe('app.register'))]);
    expect(stdout).toBe('<a href="https://example.org/a/p">\n');
  });
});

/** Each gives one minified script for a browser, with no setting but its entry point and its output. */
const BUNDLERS = {
  async esbuild(entry, options = {}) {
    const built = await esbuild.build({ entryPoints: [entry], bundle: true, minify: true, write: false, ...options });
    expect(built.warnings).toEqual([]);
    return built.outputFiles[0].text;
  },
  async Vite(input) {
    const { output } = await vite.build({
      root: project,
      logLevel: 'error',
      build: { write: false, rolldownOptions: { input } },
    });
    return output[0].code;
  },
  async webpack(entry) {
    const webpack = createRequire(join(TOOLS, 'any.js'))('webpack');
    const output = { path: scratch() };
    const stats = await new Promise((resolve, reject) =>
      webpack({ mode: 'production', context: project, entry, output }, (error, result) =>
        error ? reject(error) : resolve(result),
      ),
    );
    expect(stats.compilation.errors).toEqual([]);
    return readFileSync(join(output.path, 'main.js'), 'utf8');
  },
};

/** A page that may not compile code, with the script loaded. */
async function pageWith(script) {
  const { origin } = await startSite({
    '/': {
      headers: { 'content-security-policy': "script-src 'self'" },
      body: '<script type="module" src="s.js"></script>',
    },
    '/s.js': { type: 'text/javascript; charset=utf-8', body: script },
  });
  const browser = await launchChromium();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const printed = [];
  page.on('console', (message) => message.type() === 'log' && printed.push(message.text()));
  await page.goto(origin);
  return { page, origin, printed };
}

describe('in Chromium', () => {
  const departs = ({ name }) => ['//a b/', '//a*b/', "//a'b@h/"].includes(name);

  test.each(Object.keys(BUNDLERS))('bundled by %s', async (name) => {
    const entry = write('page.js', "import { probe } from './probe.js'; globalThis.probe = probe;");
    const { page } = await pageWith(await BUNDLERS[name](entry));
    expectSameAsNode(await page.evaluate((json) => globalThis.probe(json), QUESTIONS), 'Uint8Array', departs);
  });

  test('the recipe, with absolutize/html in at most 100 KB', async () => {
    const script = await BUNDLERS.esbuild(write('small.js', recipe('location.href')));
    expect(gzipSync(script).length).toBeLessThanOrEqual(100_000);
    const { origin, printed } = await pageWith(script);
    await vi.waitFor(() => expect(printed).toEqual([`<img src="${origin}/i.png">`]), 30_000);
  });
});

test.each(['esm', 'cjs'])('bundled for Node as %s, away from node_modules', async (format) => {
  const name = format === 'esm' ? 'bundle.mjs' : 'bundle.cjs';
  const cwd = scratch({
    [name]: await BUNDLERS.esbuild(join(project, 'stdio.js'), { platform: 'node', format, minify: false }),
  });
  expectSameAsNode(await succeed([process.execPath, name], { cwd, input: QUESTIONS }), 'Buffer');
});

/** Waits until a server answers. */
async function served(port, server) {
  const address = `http://127.0.0.1:${port}`;
  await vi.waitFor(() => send(address, '/ready').catch(() => expect.fail(server.stdout() + server.stderr())), 120_000);
  return address;
}

describe('in workerd', () => {
  /** Bundled with the conditions that wrangler uses, and run without Node compatibility. */
  async function startWorkerd(code) {
    const port = await freePort();
    const options = { format: 'esm', conditions: ['workerd', 'worker', 'browser'] };
    const cwd = scratch({
      'worker.js': await BUNDLERS.esbuild(write('worker.js', code), options),
      'config.capnp': `using Workerd = import "/workerd/workerd.capnp";
        const config :Workerd.Config = (
          services = [
            (name = "main", worker = (modules = [(name = "worker", esModule = embed "worker.js")], compatibilityDate = "2024-09-23")),
            (name = "internet", network = (allow = ["127.0.0.1/32"])),
          ],
          sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")],
        );`,
    });
    const binary = createRequire(join(TOOLS, 'any.js'))('workerd').default;
    return served(port, start(binary, ['serve', 'config.capnp'], { cwd }));
  }

  test('the calls, and the refusal of absolutize/web', async () => {
    const worker = await startWorkerd(`import { probe } from './probe.js'; import { check } from 'absolutize/web';
      const refusal = () => check('http://127.0.0.1/').catch(({ code, message }) => code + ': ' + message);
      export default { fetch: async (request) => new Response(await (request.body ? probe(await request.text()) : refusal())) };`);
    expectSameAsNode((await send(worker, '/', { body: QUESTIONS })).text, 'Uint8Array');
    expect((await send(worker, '/')).text).toMatch(/^blocked-address: .*cannot enforce the address policy/);
  });

  test('the recipe', async () => {
    const { origin } = await startSite({ '/a/': PAGE });
    const { text, headers } = await send(await startWorkerd(recipe('async fetch', origin)), '/a/');
    expect(text).toBe(`<a href="${origin}/a/p">`);
    expect(headers.etag).toBeUndefined();
  });
});

describe.each(Object.keys(COMMANDS))('in %s', (name) => {
  const runScript = (code, options) => succeed([...COMMANDS[name], write('script.js', code)], options);

  test('the calls', async () => expectSameAsNode(await runScript(ON_STDIO, { input: QUESTIONS }), 'Buffer'));

  test('the recipe', async () => {
    const { origin } = await startSite({ '/': '<a href="p">x</a>', '/p': '<p>' });
    expect(await runScript(recipe('summary.clean', origin), { env: { NO_COLOR: '1', FORCE_COLOR: undefined } })).toBe(
      'true\n',
    );
  });

  test('absolutize/web works, and opens no socket to a refused address', async () => {
    const refused = await startSite({}, '127.0.0.2');
    const { origin } = await startSite({
      '/': `<a href="away">x</a><a href="${refused.origin}/">y</a><img src="${refused.origin}/i">`,
      '/away': { status: 302, headers: { location: refused.origin } },
      '/large': { body: '<a href=p>'.repeat(100_000) },
    });
    const secure = await startTlsOrigin((_request, response) => response.writeHead(200, PAGE.headers).end(PAGE.body));
    const untrusted = await startTlsOrigin((_request, response) => response.end());
    const misnamed = await startTlsOrigin((_request, response) => response.end(), 'other.example');
    const authorities = write('ca.pem', [secure, misnamed].map(({ caFile }) => readFileSync(caFile)).join('\n'));
    const given = {
      misnamed: misnamed.origin,
      origin,
      secure: secure.origin,
      untrusted: untrusted.origin,
      folder: scratch({ 'a/b.html': '<a href=gone>' }),
    };
    const brotli = JSON.stringify([...brotliCompressSync('<a href="p">')]);
    const stdout = await runScript(
      `import { absolutizeResponse } from 'absolutize';
      import { absolutizeUrl, archive, check } from 'absolutize/web';
      const { origin, secure, untrusted, misnamed, folder } = ${JSON.stringify(given)};
      const reasons = async (input) => (await check(input)).links.map(({ reason }) => reason);
      const headers = { 'content-type': 'text/html', 'content-encoding': 'br' };
      console.log(JSON.stringify({
        secure: String((await absolutizeUrl(secure)).output),
        untrusted: await absolutizeUrl(untrusted).catch(({ facts }) => facts.reason),
        misnamed: await absolutizeUrl(misnamed).catch(({ facts }) => facts.reason),
        onThread: (await absolutizeUrl(origin + '/large')).rewritten,
        redirected: await absolutizeUrl(origin + '/away').catch(({ code }) => code),
        site: await reasons(origin),
        folder: await reasons(folder),
        failures: (await archive(origin)).summary.failures.map(({ url }) => url),
        brotli: await (await absolutizeResponse(new Response(new Uint8Array(${brotli}), { headers }), { url: origin })).text(),
      }));`,
      { env: { ABSOLUTIZE_ALLOW: '127.0.0.1', NODE_EXTRA_CA_CERTS: authorities } },
    );
    expect(JSON.parse(stdout)).toEqual({
      secure: `<a href="${secure.origin}/p">`,
      untrusted: 'tls',
      misnamed: 'tls',
      onThread: 100_000,
      redirected: 'blocked-address',
      site: ['blocked-address', 'blocked-address', 'blocked-address'],
      folder: ['upstream-status'],
      failures: [`${refused.origin}/i`],
      brotli: `<a href="${origin}/p">`,
    });
    expect(refused.requests).toEqual([]);
  });
});

test('in Next.js routes, on its Node and edge runtimes', async () => {
  const feed = { type: 'text/xml', body: '<rss><channel><link>/</link></channel></rss>' };
  const { origin } = await startSite({ '/feed.xml': feed });
  const route =
    "import { probe } from '../../probe.js'; export const POST = async (request) => new Response(await probe(await request.text()));";
  write('app/node/route.js', route);
  write('app/edge/route.js', `${route} export const runtime = 'edge';`);
  write('app/feed/route.js', recipe('function GET', origin));
  // Linking Next.js saves installing it again. Turbopack follows links only within its root.
  for (const name of ['next', 'react', 'react-dom'])
    symlinkSync(join(TOOLS, name), join(project, 'node_modules', name));
  write('next.config.js', "export default { turbopack: { root: '/' } };");
  await succeed([tool('next'), 'build']);
  const port = await freePort();
  const server = await served(
    port,
    start(tool('next'), ['start', '-H', '127.0.0.1', '-p', port], { cwd: project, env }),
  );
  expectSameAsNode((await send(server, '/node', { body: QUESTIONS })).text, 'Buffer');
  // Its sandbox has no DecompressionStream, and its own Uint8Array, on which the multi-byte tables fail to load.
  const departs = ({ call, input }, result) =>
    call === 'response' ? !input.startsWith('<') : /JIS|EUC|GB|Big5|2022/.test(result?.encoding);
  expectSameAsNode((await send(server, '/edge', { body: QUESTIONS })).text, 'Uint8Array', departs);
  expect((await send(server, '/feed')).text).toContain(`<link>${origin}/</link>`);
});

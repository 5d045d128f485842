/** npm run build: compiles the library and the scripts for browsers, and bundles the command and src/embedded/. */
import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { build } from 'esbuild';
import { buildEmbedded, COMPACT, embeddedApart } from './build-embedded.js';

/** Node takes longer to find and link the modules of these than the command takes to run, so they go into its bundle. */
const BUNDLED = [
  '@exodus/bytes',
  '@noble/hashes',
  'commander',
  'entities',
  'es-module-lexer',
  'github-slugger',
  'ipaddr.js',
  'parse5',
];

/** The tables of the multi-byte encodings are half of the bundle, and are seldom needed. They become a file of their own. */
const tablesApart = {
  name: 'tables apart',
  setup: (bundler) =>
    bundler.onResolve({ filter: /multi-byte\.encodings\.json$/ }, ({ resolveDir, path }) => {
      cpSync(join(resolveDir, path), 'dist/cli/encodings.json');
      return { path: './encodings.json', external: true };
    }),
};

/** commander loads child_process, and with it the network modules, for a kind of subcommand that we do not have. */
const spawnWhenNeeded = {
  name: 'spawn when needed',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:child_process$/ }, ({ importer, path }) =>
      /node_modules.commander/.test(importer) ? { path, namespace: 'lazy' } : undefined,
    );
    bundler.onLoad({ filter: /./, namespace: 'lazy' }, () => ({
      contents: "exports.spawn = (...args) => require('node:child_process').spawn(...args);",
    }));
  },
};

const SAMPLE =
  '<!doctype html><meta charset=utf-8><title>a</title><p class=a style="b:url(c)"><a href="d?e&amp;f">é</a><img src=../g>';

const require = createRequire(import.meta.url);
const tsc = join(dirname(require.resolve('typescript/package.json')), 'bin/tsc');

rmSync('dist', { recursive: true, force: true });
try {
  for (const project of ['.', 'routes/playground/client', 'src/archive/render/in-page', 'src/report/client'])
    execFileSync(process.execPath, [tsc, '-p', project], { stdio: 'inherit' });
} catch {
  // tsc has said why.
  process.exit(1);
}
const DETECTOR = 'src/document/text/encoding/load-detector.cjs';
cpSync(DETECTOR, join('dist', DETECTOR));
cpSync('routes/playground/static', 'dist/playground', { recursive: true });
await build({
  entryPoints: ['rewrite/main', 'jobs/start', 'jobs/list'].map((name) => `routes/playground/client/${name}.ts`),
  entryNames: '[name]',
  outdir: 'dist/playground',
  bundle: true,
  format: 'esm',
  minify: true,
});

const dependencies = Object.keys(require('./package.json').dependencies);
const embedded = await buildEmbedded(dependencies);

rmSync('dist/cli', { recursive: true });
rmSync('dist/routes', { recursive: true });
await build({ entryPoints: ['cli/start.cts'], outfile: 'dist/cli/main.js', format: 'cjs' });
writeFileSync('dist/cli/package.json', '{ "type": "commonjs" }\n');
const command = await build({
  entryPoints: ['cli/main.ts'],
  outfile: 'dist/cli/bundle.js',
  bundle: true,
  format: 'cjs',
  platform: 'node',
  target: 'node20',
  supported: { 'dynamic-import': false },
  define: { 'import.meta.url': 'moduleUrl' },
  external: dependencies.filter((name) => !BUNDLED.includes(name)),
  ...COMPACT,
  banner: { js: '(function (require, moduleUrl) {' },
  footer: { js: '})' },
  plugins: [embeddedApart, tablesApart, spawnWhenNeeded],
});
// One run on a sample fills the bundle's cache with the functions that a run needs.
execFileSync(process.execPath, ['dist/cli/main.js', '--url', 'https://example.org/', '--no-config'], {
  input: SAMPLE,
  env: { WRITE_ABSOLUTIZE_CODE_CACHE: 'true' },
});

const packages = new Set(
  [command, ...embedded]
    .flatMap(({ metafile }) => Object.keys(metafile.inputs))
    .flatMap((path) => /.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []),
);
const notices = [...packages].sort().map((folder) => {
  const name = readdirSync(folder).find((file) => /^licen[cs]e/i.test(file));
  return `${folder.replace(/.*node_modules\//, '')}\n\n${readFileSync(join(folder, name), 'utf8')}`;
});
writeFileSync(
  'dist/LICENSES.txt',
  `The bundles in cli/ and src/embedded/ hold these packages.\n\n${notices.join('\n\n')}`,
);

/**
 * Each file of src/embedded/ names what we take from a package, and is built into a bundle of just that. An install
 * then needs neither the rest of the package nor its dependencies.
 */
import { readFileSync, rmSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { build } from 'esbuild';
import { html, InsertionMode, TokenizerMode } from 'parse5';

const OF_THE_ENGINE = ['parse5', 'sniffer'];
const FOR_NODE = ['bullmq', 'prom-client', 'tough-cookie', 'warcio', 'x509'];

export const COMPACT = {
  // Names stay, so that a stack trace can be read.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  legalComments: 'none',
  metafile: true,
};

/** What replaces the modules that the engine's packages import and, as we drive them, hardly use. */
const STAND_INS = {
  'tokenizer/index.js': `export const TokenizerMode = ${JSON.stringify(TokenizerMode)};
    export class Tokenizer { state = TokenizerMode.DATA; inForeignNode = false; }`,
  'common/error-codes.js': 'export const ERR = {};',
  'tree-adapters/default.js': 'export const defaultTreeAdapter = undefined;',
  // The sniffer loads this with `require`, which would keep all of it in a user's bundle.
  'bytes/encoding-lite.js': "export { getBOMEncoding, labelToName } from '@exodus/bytes/encoding-lite.js';",
};

const { TAG_ID, TAG_NAMES } = html;
const TABLES = { $: TAG_ID, TAG_ID, TN: TAG_NAMES, TAG_NAMES, InsertionMode };
const CONSTANT = /(\$|\b(?:TAG_ID|TN|TAG_NAMES|InsertionMode))\.([A-Z][A-Z\d_]*)\b/g;
/** The parser's methods for fragments and source locations. */
const UNUSED_METHOD =
  /^ {4}(?:static getFragmentParser|getFragment|_initTokenizerForFragmentParsing|_findFormInFragmentContext|_setEndLocation)\(.*?^ {4}\}/gms;

/** parse5 with the values of its constants in place of their names, and with no error reports or source locations. */
const trimmed = {
  name: 'trimmed',
  setup(bundler) {
    bundler.onResolve({ filter: /^@exodus/ }, ({ kind }) => (kind === 'require-call' ? undefined : { external: true }));
    bundler.onLoad({ filter: /node_modules/ }, ({ path }) => ({
      contents:
        STAND_INS[`${basename(dirname(path))}/${basename(path)}`] ??
        readFileSync(path, 'utf8')
          .replace(/\b(?:this|p)\.(?:_err\(.*\)(?=;)|options\.sourceCodeLocationInfo(?! =))/g, 'undefined')
          .replace(UNUSED_METHOD, '')
          .replace(CONSTANT, (_, table, name) => JSON.stringify(TABLES[table][name])),
    }));
  },
};

/** A user's bundle for Node may be an ES module, which has no `require` for Node's own modules. */
const zlibWithoutRequire = {
  name: 'zlib without require',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:zlib$/ }, ({ path }) => ({ path, namespace: 'builtin' }));
    bundler.onLoad({ filter: /./, namespace: 'builtin' }, () => ({
      contents: "export const { inflateSync } = process.getBuiltinModule('node:zlib');",
    }));
  },
};

/** Resolves with esbuild's results. */
export function buildEmbedded(dependencies) {
  const embed = (names, options) =>
    build({
      entryPoints: names.map((name) => `src/embedded/${name}.ts`),
      outdir: 'dist/src/embedded',
      bundle: true,
      format: 'esm',
      ...COMPACT,
      ...options,
    });
  const embedDetector = (platform, plugins) =>
    embed(['jschardet'], { platform, plugins, format: 'cjs', outExtension: { '.js': `.${platform}.cjs` } });
  rmSync('dist/src/embedded/jschardet.js');
  return Promise.all([
    embed(OF_THE_ENGINE, { plugins: [trimmed] }),
    embedDetector('browser', []),
    embedDetector('node', [zlibWithoutRequire]),
    embed(FOR_NODE, {
      platform: 'node',
      mainFields: ['module', 'main'],
      // BullMQ can use the last two, and does without them.
      external: [...dependencies, 'msgpackr-extract', 'pg'],
      banner: {
        js: "import { createRequire as requireAt } from 'node:module'; const require = requireAt(import.meta.url);",
      },
    }),
  ]);
}

/** For the command's bundle, which reads the large ones from the library's files when it needs them. */
export const embeddedApart = {
  name: 'embedded apart',
  setup(bundler) {
    const apart = (file) => ({ path: `../src/embedded/${file}`, external: true });
    bundler.onResolve({ filter: /^#detector$/ }, () => apart('jschardet.node.cjs'));
    bundler.onResolve({ filter: /\/embedded\// }, ({ path }) =>
      FOR_NODE.includes(basename(path, '.js')) ? apart(basename(path)) : undefined,
    );
  },
};

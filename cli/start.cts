#!/usr/bin/env node
/**
 * Becomes dist/cli/main.js, and runs the bundle of main.ts with the compiled code that the build has cached. On a small
 * file, compiling would take most of the time. V8 refuses the cache of another version, and then compiles as usual.
 * From Node 22.1 on, `module.enableCompileCache` could replace this.
 */

const { existsSync, readFileSync, writeFileSync } = require('node:fs') as typeof import('node:fs');
const { join } = require('node:path') as typeof import('node:path');
const { pathToFileURL } = require('node:url') as typeof import('node:url');
const { Script } = require('node:vm') as typeof import('node:vm');

const [filename, cache] = ['bundle.js', 'bundle.cache'].map((name) => join(__dirname, name));
// The bundle is ASCII, and is one function.
const source = readFileSync(filename, 'latin1');
const script = new Script(source, { filename, cachedData: existsSync(cache) ? readFileSync(cache) : undefined });
if (process.env.WRITE_ABSOLUTIZE_CODE_CACHE) process.on('exit', () => writeFileSync(cache, script.createCachedData()));
// This URL replaces import.meta.url throughout the bundle. Only package.ts needs this exact location.
script.runInThisContext()(require, pathToFileURL(join(__dirname, '../src/runtime/package.js')).href);

/** The action and the hook, each from a fresh checkout, as its host runs it. Each is installed once, as that is slow. */
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { checkout, run, scratch } from '../support/processes.js';

const GIT = 'git -c user.name=test -c user.email=test@example.org';
/** The packages are in npm's cache, since the checkout was installed. */
const QUICK_NPM = { npm_config_prefer_offline: 'true', npm_config_audit: 'false' };

/** Debian's pre-commit brings this parser. */
async function readYaml(file) {
  const script = 'import json, sys, yaml; json.dump(yaml.safe_load(sys.stdin), sys.stdout)';
  return JSON.parse((await run('/usr/bin/python3', ['-c', script], { input: readFileSync(file) })).stdout);
}

/** Runs the steps of a composite action as GitHub's runner does, up to the first that fails. */
async function runAction(folder, given, cwd) {
  const { inputs, runs } = await readYaml(join(folder, 'action.yml'));
  expect(runs.using).toBe('composite');
  const temporary = scratch({ summary: '' });
  const [script, summary] = ['step.sh', 'summary'].map((name) => join(temporary, name));
  const evaluate = (value) =>
    value.replace(/\$\{\{ inputs\.(\S+) \}\}/g, (_, name) => given[name] ?? inputs[name].default);
  let result = null;
  for (const { name: _name, shell, run: code, env = {}, ...unsupported } of runs.steps) {
    expect({ shell, unsupported }).toEqual({ shell: 'bash', unsupported: {} });
    expect(code).not.toContain('${{');
    writeFileSync(script, code);
    result = await run('bash', ['--noprofile', '--norc', '-eo', 'pipefail', script], {
      cwd,
      env: {
        ...QUICK_NPM,
        // A job that builds a site often sets this, and npm then leaves out the compiler.
        NODE_ENV: 'production',
        GITHUB_ACTION_PATH: folder,
        GITHUB_STEP_SUMMARY: summary,
        ...Object.fromEntries(Object.entries(env).map(([name, value]) => [name, evaluate(value)])),
      },
    });
    if (result.status !== 0) break;
  }
  return { ...result, summary: readFileSync(summary, 'utf8') };
}

test('the action annotates, writes a summary, and passes the exit status on', async () => {
  const action = checkout();
  const workspace = scratch({
    'my site/index.html': '\n<a href="gone.pdf">',
    '$(touch ran)/index.html': '<a href="#">',
  });
  const check = (args) => runAction(action, { args }, workspace);

  expect(await check()).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('::error file=my site/index.html,line=2,col=10::broken: gone.pdf'),
    summary: expect.stringContaining('| broken | `my site/gone.pdf` |'),
  });
  const builtAt = () => statSync(join(action, 'dist/cli/main.js')).mtimeMs;
  const firstBuild = builtAt();
  expect(await check(`"my site" --offline\n--exclude '*.pdf'\n`)).toMatchObject({
    status: 0,
    summary: expect.stringContaining('No broken links'),
  });
  expect(await check('"$(touch ran)"')).toMatchObject({ status: 0 });
  expect(existsSync(join(workspace, 'ran'))).toBe(false);
  expect(await check('')).toMatchObject({ status: 1 });
  expect(await check('--no-such-flag')).toMatchObject({ status: 2 });
  expect(await check('"my site')).toMatchObject({ status: 2 });
  expect(builtAt()).toBe(firstBuild);
});

test('the hook stops a commit that only deletes the target of a link', async () => {
  const hooks = checkout();
  const env = { ...QUICK_NPM, NODE_ENV: '', PRE_COMMIT_HOME: scratch() };
  const shell = (script, cwd) => run('sh', ['-ec', script], { cwd, env });
  const { stdout: rev } = await shell(`git init -q; git add -A; ${GIT} commit -qm test; git rev-parse HEAD`, hooks);
  // Without `system`, pre-commit downloads a Node if the one on the path is in a home folder.
  const hook = { id: 'absolutize', language_version: 'system' };
  const project = scratch({
    '.pre-commit-config.yaml': JSON.stringify({ repos: [{ repo: hooks, rev: rev.trim(), hooks: [hook] }] }),
    'README.md': '[a](docs/guide.md#start) [b](http://127.0.0.1:1/)',
    'docs/guide.md': '# Start',
  });

  expect(await shell(`git init -q; pre-commit install; git add -A; ${GIT} commit -m add`, project)).toMatchObject({
    status: 0,
    stderr: expect.stringMatching(/absolutize check\.+Passed/),
  });
  expect(await shell(`git rm -q docs/guide.md; ${GIT} commit -m delete`, project)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('README.md:1:5: broken: docs/guide.md#start'),
  });
});

import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { serve } from '../../support/jobs.js';
import { ROOT, run, scratch } from '../../support/processes.js';
import { send, startSite } from '../../support/servers.js';

const HERE = join(ROOT, 'test/routes/generated-client');

test('a client that openapi-typescript generates compiles, and drives each operation', async () => {
  const { service } = await serve();
  const { origin } = await startSite({ '/': '<a href=gone>x</a>' });
  const { text, json } = await send(service, '/openapi.json');
  const cwd = scratch({
    'openapi.json': text,
    'drive.ts': readFileSync(join(HERE, 'drive.ts')),
    'package.json': '{"type": "module"}',
    'tsconfig.json':
      '{"compilerOptions": {"strict": true, "module": "nodenext", "types": ["node"], "skipLibCheck": true}}',
  });
  symlinkSync(join(ROOT, 'node_modules'), join(cwd, 'node_modules'), 'junction');
  const node = async (...args) => {
    const { status, stdout, stderr } = await run(process.execPath, args, { cwd });
    expect(status, stdout + stderr).toBe(0);
    return stdout;
  };
  await node(join(HERE, 'generate.js'), 'openapi.json', '-o', 'api.ts');
  await node('node_modules/typescript/bin/tsc');
  const called = (await node('drive.js', service, `${origin}/`)).trim().split('\n');
  const operations = Object.entries(json().paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  expect(new Set(called)).toEqual(new Set(operations));
});

import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Command } from 'commander';
import { fileError } from '../src/runtime/files.js';
import { standardOutput } from './output.js';

export function addCaCommand(program: Command): void {
  program
    .command('ca')
    .description('Make the certificate authority with which the forward proxy reads HTTPS.')
    .argument('[folder]', 'where to put absolutize-ca.pem and absolutize-ca-key.pem', '.')
    .action(makeAuthority);
}

async function makeAuthority(folder: string): Promise<void> {
  const [certificatePath, keyPath] = ['absolutize-ca.pem', 'absolutize-ca-key.pem'].map((name) =>
    resolve(folder, name),
  );
  const existing = [keyPath, certificatePath].find(existsSync);
  if (existing)
    throw new Error(`${existing} exists, and clients may trust it. Remove it first, or name another folder.`);
  const { certificate, key } = await (await import('../src/fetch/authority.js')).createAuthority();
  try {
    await mkdir(folder, { recursive: true });
    await writeFile(keyPath, key, { flag: 'wx', mode: 0o600 });
    await writeFile(certificatePath, certificate, { flag: 'wx' });
  } catch (error) {
    throw fileError('write', folder, error);
  }
  standardOutput().write(`Start the service with:
  ABSOLUTIZE_CA_CERT=${certificatePath}
  ABSOLUTIZE_CA_KEY=${keyPath}
Have clients trust the certificate, as with curl --cacert. Whoever has the key can pose as any site to them.
`);
}

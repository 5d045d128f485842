/** Checks Debian's documentation on disk, offline, in turns with another checkout if one is given. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { median, rounded, runMeasured } from './figures.js';
import { MAIN } from './servers.js';

const FOLDERS = [
  { name: 'python3.11-doc', path: '/usr/share/doc/python3.11/html', formats: ['text', 'json'], rounds: 3 },
  { name: 'openjdk-17-doc', path: '/usr/share/doc/openjdk-17-jre-headless/api', formats: ['text'], rounds: 3 },
  { name: 'rust-doc', path: '/usr/share/doc/rust-doc/html', formats: ['text', 'json'], rounds: 1 },
];

export default async function benchFolder(_pages, { beside }) {
  const commands = { absolutize: MAIN, ...(beside && { [beside]: join(beside, 'dist/cli/main.js') }) };
  const rows = [];
  for (const { name, path, formats, rounds } of FOLDERS.filter((folder) => existsSync(folder.path))) {
    const entrants = Object.keys(commands).flatMap((command) =>
      formats.map((format) => ({ command, format, runs: [] })),
    );
    for (let round = 0; round < rounds; round += 1) {
      for (const { command, format, runs } of entrants) {
        const args = [commands[command], 'check', path, '--offline', '--max-pages', '99999', '--format', format];
        runs.push(await runMeasured(args, { keepsAll: false }));
      }
    }
    const secondsOf = ({ runs }) => median(runs.map((run) => run.seconds));
    for (const entrant of entrants) {
      const { command, format, runs } = entrant;
      const text = entrants.find((other) => other.command === command && other.format === 'text');
      rows.push({
        name,
        command,
        format,
        seconds: rounded(secondsOf(entrant), 2),
        'times text': rounded(secondsOf(entrant) / secondsOf(text), 2),
        'peak MB': rounded(Math.max(...runs.map(({ peak }) => peak))),
        said: runs[0].stdout.trim().split('\n').at(-1).slice(0, 90),
      });
    }
  }
  console.table(rows);
}

/** The log as a person reads it. pino-pretty is not used, because it passes a message's escape codes on to the terminal. */

import { Writable } from 'node:stream';
import { printable } from '../src/report/text.js';
import { type Colour, coloured } from './colour.js';

/** pino's levels are 10, 20 and so on. */
const LEVELS: [name: string, colour: Colour][] = [
  ['trace', 'dim'],
  ['debug', 'dim'],
  ['info', 'green'],
  ['warn', 'yellow'],
  ['error', 'red'],
  ['fatal', 'red'],
];

interface LogRecord extends Record<string, unknown> {
  level: number;
  time: number;
  msg?: string;
  err?: { stack?: string };
}

/** Where pino writes on a terminal. Elsewhere it is undefined, which leaves pino to write JSON lines. */
export function readableLog(): Writable | undefined {
  if (!process.stdout.isTTY) return undefined;
  // A terminal that has closed must not end the process before it has drained.
  process.stdout.on('error', () => {});
  return new Writable({
    write(line: Buffer, _encoding, done): void {
      process.stdout.write(describeRecord(JSON.parse(line.toString())));
      done();
    },
  });
}

function describeRecord({ level, time, msg = '', err, pid: _pid, hostname: _hostname, ...fields }: LogRecord): string {
  const [name, colour] = LEVELS[level / 10 - 1];
  const { method, route, status, code, ms, ...others } = fields;
  const message = msg === 'request' ? [method, route, status, code, `${ms} ms`].filter(Boolean).join(' ') : msg;
  const rest = Object.entries(msg === 'request' ? others : fields).map(
    ([field, value]) => ` ${field}=${typeof value === 'string' ? value : JSON.stringify(value)}`,
  );
  // Further lines are indented, so that none can pass for a record.
  const [first, ...further] = [message, err?.stack ?? []].flat().join('\n').split('\n').map(printable);
  const head = `${coloured('dim', new Date(time).toTimeString().slice(0, 8))} ${coloured(colour, name.padEnd(5))}`;
  const tail = rest.length > 0 ? coloured('dim', printable(rest.join(''))) : '';
  return `${[`${head} ${first}${tail}`, ...further].join('\n    ')}\n`;
}

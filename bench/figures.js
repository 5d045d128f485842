import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';

export const MB = 1e6;

export function percentile(values, fraction) {
  return values.toSorted((a, b) => a - b)[Math.min(Math.floor(values.length * fraction), values.length - 1)];
}

export const median = (values) => percentile(values, 0.5);

export const rounded = (value, digits = 0) => Number(value.toFixed(digits));

/** A process's resident memory in MB: `VmRSS` now, or `VmHWM` at its peak. NaN where there is no /proc. */
export function memoryOf(pid, field = 'VmHWM') {
  try {
    return (new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] * 1024) / MB;
  } catch {
    return Number.NaN;
  }
}

/** The processor time that a process has used, from Linux's /proc, which counts in hundredths of a second. */
export function cpuSecondsOf(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

/** Runs Node, and gives its time, its peak memory and what it printed: with `keepsAll` false, only the end of that. */
export async function runMeasured(args, { keepsAll = true, ...options } = {}) {
  const began = performance.now();
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'pipe'], timeout: 300_000, ...options });
  let peak = 0;
  const watcher = setInterval(() => {
    peak = memoryOf(child.pid) || peak;
  }, 20);
  const output = keepsAll ? child.stdout.toArray() : child.stdout.reduce((last, chunk) => [last.at(-1), chunk], []);
  const [stdout, stderr] = await Promise.all([output, child.stderr.toArray(), once(child, 'exit')]);
  clearInterval(watcher);
  return { seconds: (performance.now() - began) / 1000, peak, stdout: stdout.join(''), stderr: stderr.join('') };
}

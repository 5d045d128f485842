import { escapeUTF8 } from 'entities/escape';
import { placeOf, type Report } from '../../src/report/findings.js';
import { printable } from '../../src/report/text.js';
import { describe, targetOf } from './describe.js';

/** One test case for each link, and one error for each shortfall. An unknown verdict counts as skipped. */
export function junit(): Report {
  const cases: string[] = [];
  const count = { ok: 0, broken: 0, unknown: 0, skipped: 0 };
  return {
    add(link): undefined {
      const page = xml(link.page ?? '');
      const name = xml(`${placeOf(link)} ${targetOf(link)}`);
      const tag = link.verdict === 'broken' ? 'failure' : 'skipped';
      const result = link.verdict === 'ok' ? '' : `<${tag} message="${xml(describe(link))}"/>`;
      count[link.verdict] += 1;
      cases.push(
        `    <testcase classname="${page}" file="${page}" line="${link.line}" name="${name}">${result}</testcase>\n`,
      );
    },
    *finish({ shortfalls, failedOn = [] }) {
      for (const name of failedOn) {
        count.broken += 1;
        cases.push(
          `    <testcase classname="run" name="failOn ${name}"><failure message="The run has a finding of this kind."/></testcase>\n`,
        );
      }
      const counts = `tests="${cases.length + shortfalls.length}" failures="${count.broken}" errors="${shortfalls.length}" skipped="${count.unknown + count.skipped}"`;
      yield `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites ${counts}>\n  <testsuite name="links" ${counts}>\n`;
      yield* cases;
      for (const { code, message } of shortfalls) {
        yield `    <testcase classname="run" name="${code}"><error message="${xml(message)}"/></testcase>\n`;
      }
      yield '  </testsuite>\n</testsuites>\n';
    },
  };
}

function xml(text: string): string {
  return escapeUTF8(printable(text).replace(/[\ufffe\uffff]/g, '\ufffd'));
}

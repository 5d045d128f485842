/** What one file says of the others, learnt before any is written. It takes and gives plain data, as it runs on any thread. */

import { existsSync, readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import type { Label } from '../document/formats/recognise.js';
import { usedVariables } from '../document/syntax/css-variables.js';
import { type Algorithm, type Digest, digestOf, digestSetOf } from '../document/syntax/digests.js';
import { onDisk } from '../runtime/file-names.js';
import type { FileTask } from './plan.js';
import { type FileRules, labelIfDocument, rewritten } from './rewrite-file.js';

export interface FileSurvey {
  /** Undefined if it is no document. */
  label?: Label;
  /** The digests that rewriting can change, each with the URL of its file. One in a policy has no URL. */
  renewable: [digest: Digest, url: string | null | undefined][];
  /** The digests anywhere else in it. */
  fixed: Digest[];
  /** The custom properties that it uses, and those that it seems to declare. */
  used: string[];
  declared: string[];
}

/** A script may load a sheet with a digest that it holds, or that it reads from a manifest. */
const CODE_FILE = /\.(?:[cm]?js|json)$/i;
const HIDDEN_PAGE = /^(?!.*node_modules).*\.html?$/i;
const HEADERS_FILE =
  /^(?:_headers|\.htaccess|netlify\.toml|(?:vercel|firebase|staticwebapp\.config)\.json|web\.config)$/i;

/** Whether a static host takes the headers of its responses from this file. */
export function givesHeaders({ source, kind }: FileTask): boolean {
  return kind !== 'folder' && HEADERS_FILE.test(basename(source));
}

/** A file that cannot be read counts as empty here. It fails when its turn comes. */
export function sizeOf({ source }: FileTask): number {
  return existsSync(onDisk(source)) ? statSync(onDisk(source)).size : 0;
}

export function contentOf(task: FileTask, { limits }: FileRules): Buffer {
  try {
    // A pipe has the size 0, and can be read only once.
    const size = sizeOf(task);
    if (size > 0 && size <= limits.documentBytes) return readFileSync(onDisk(task.source));
  } catch {}
  return Buffer.alloc(0);
}

export async function surveyFile(task: FileTask, rules: FileRules): Promise<FileSurvey> {
  const label = await labelIfDocument(task, rules).catch(() => undefined);
  const mayBeServed = task.kind === 'found' ? CODE_FILE : task.kind === 'aside' ? HIDDEN_PAGE : undefined;
  const isRead = label !== undefined || givesHeaders(task) || mayBeServed?.test(task.source);
  const content = isRead ? contentOf(task, rules) : Buffer.alloc(0);
  const text = content.toString('latin1');
  const survey: FileSurvey = {
    label,
    renewable: [],
    fixed: [...digestSetOf(text)],
    used: label === undefined ? [] : usedVariables(text),
    declared: label === undefined ? [] : [...new Set(text.match(/--(?<![\w-]--)[\w-]+(?=\s{0,9}:)/g))],
  };
  if (label === undefined || survey.fixed.length === 0) return survey;
  // A trial takes out each digest that it can reach. Those that are left in its output are fixed.
  const renewable: FileSurvey['renewable'] = [];
  const takeOut = (...named: FileSurvey['renewable'][number]): Digest[] => {
    renewable.push(named);
    return ['none'];
  };
  try {
    const { output } = rewritten(task, content, label, rules, takeOut);
    return { ...survey, renewable, fixed: [...digestSetOf(output.toString('latin1'))] };
  } catch {
    return survey;
  }
}

export function digestsOfFile(task: FileTask, rules: FileRules, algorithms: Algorithm[]): Digest[] {
  const content = contentOf(task, rules);
  return algorithms.map((algorithm) => digestOf(content, algorithm));
}

/** A check on the user's own machine: from its inputs to its plan, with the files that it keeps and mends. */

import { unusedOption } from '../document/warnings.js';
import { AbsolutizeError, messageOf } from '../errors.js';
import { type Given, Identity, readHostHeaders } from '../fetch/identity.js';
import type { Limits } from '../limits.js';
import { type CheckListener, type CheckTools, runCheck } from './check.js';
import { Baseline } from './files/baseline.js';
import { CacheFile } from './files/cache-file.js';
import { type Fix, Fixes } from './files/fixes.js';
import { type Input, prepareInputs } from './inputs/inputs.js';
import type { LocalCheckOptions } from './options.js';
import type { Summary } from './results.js';
import { Rules } from './rules.js';
import { judged } from './tally.js';

export interface LocalCheck {
  /** The URLs that the user gave. */
  named: string[];
  run(tools: CheckTools, listener: CheckListener): Promise<{ summary: Summary; fixes?: Fix[] }>;
}

export async function prepareLocalCheck(
  inputs: readonly Input[],
  options: LocalCheckOptions & { contentType?: string; limitsFolders: boolean; everyLink: boolean },
  given: Given,
  limits: Limits,
): Promise<LocalCheck> {
  const { updateBaseline, fix, diff } = options;
  if (updateBaseline && options.baseline === undefined)
    throw new AbsolutizeError(
      'invalid-option',
      'The option updateBaseline needs the option baseline, to name the file.',
    );
  const rules = new Rules(options, { mayReadDisk: true });
  const { groups, named, own, warnings } = await prepareInputs(inputs, options, limits);
  const baseline =
    options.baseline === undefined ? undefined : await Baseline.open(options.baseline, { updates: updateBaseline });
  const ownUrls = [...own, ...rules.remapTargets];
  const cache =
    options.cache === undefined
      ? undefined
      : await CacheFile.open(options.cache, { hours: options.cacheHours, own: ownUrls });
  const fixing = fix || diff ? new Fixes(rules) : undefined;
  const allNamed = [...named, ...rules.remapTargets];
  const identity = new Identity(allNamed, { ...given, hostHeaders: readHostHeaders(options.hostHeader) });
  const plan = { groups, warnings, options, rules, identity, cache, baseline };

  const run: LocalCheck['run'] = async (tools, listener) => {
    const summary = await runCheck(tools, plan, { ...listener, onMoved: fixing?.note });
    // The findings are worth more than the cache.
    const unsaved = await cache?.save().then(
      () => [],
      (error) => [unusedOption(messageOf(error))],
    );
    const fixed = listener.signal?.aborted ? undefined : await fixing?.apply(options, limits, { writes: !diff });
    const late = [unsaved, await baseline?.finish(summary), fixed?.warnings].flatMap((some) => some ?? []);
    for (const warning of late) summary.warnings.push({ ...warning, page: null });
    return { summary: judged(summary, options.failOn), fixes: fixed?.fixes };
  };
  return { named: allNamed, run };
}

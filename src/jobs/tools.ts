import type { ArchiveTools } from '../archive/context.js';
import type { CheckTools } from '../check/check.js';
import type { Fetcher } from '../fetch/fetcher.js';
import type { Settings } from '../runtime/settings.js';
import type { JobRecord } from './job-folder.js';

export type JobTools = CheckTools & ArchiveTools & { settings: Settings; publicFetcher: Fetcher };

export function toolsFor(tools: JobTools, { isPublicOnly }: Pick<JobRecord, 'isPublicOnly'>): JobTools {
  return isPublicOnly ? { ...tools, fetcher: tools.publicFetcher } : tools;
}

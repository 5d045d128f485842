/** The files of a generator's project, and the data in them. Nothing is executed. */

import { readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { messageOf } from '../../../errors.js';
import { pathFrom } from '../../../files/published.js';
import { filesIn } from '../../../files/walk.js';
import type { Limits } from '../../../limits.js';
import { isFolder, onDisk, statsOf } from '../../../runtime/file-names.js';

export type Fields = Record<string, unknown>;
type DataParsers = Record<'yaml' | 'toml', (text: string) => unknown>;

/** In characters. The YAML parser takes about a second for so much. */
const LONGEST_DATA = 512 * 1024;
const FRONT_MATTER = /^\s*(---|\+\+\+)[\t ]*\r?\n(|.*?\n)(?:\1|\.\.\.)[\t ]*(?:\r?\n|$)/s;

export const MARKDOWN = /\.(?:mdx?|markdown|mdown|mkdn?)$/i;

export class Project {
  private readonly frontMatters = new Map<string, Fields | undefined>();

  private constructor(
    readonly root: string,
    /** Undefined if the user named the generator, and there is none. */
    readonly config: string | undefined,
    readonly limits: Limits,
    private readonly parsers: DataParsers,
    private readonly warn: (message: string) => void,
  ) {}

  static async open(root: string, config: string | undefined, limits: Limits, warn: Project['warn']): Promise<Project> {
    const [yaml, toml] = await Promise.all([import('yaml'), import('smol-toml')]);
    // Configs have tags for Python's objects, and generators allow a key twice.
    const tolerant = { logLevel: 'error', uniqueKeys: false, merge: true } as const;
    return new Project(root, config, limits, { yaml: (text) => yaml.parse(text, tolerant), toml: toml.parse }, warn);
  }

  path(...names: string[]): string {
    return resolve(this.root, ...names);
  }

  /** The folder of the pages. If there is no config and no such folder, the user has named that folder itself. */
  contentFolder(name: string): string {
    return this.config === undefined && !isFolder(this.path(name)) ? this.root : this.path(name);
  }

  /** Each file under a folder, with its path from there. */
  async filesIn(folder: string): Promise<[file: string, name: string][]> {
    return (await filesIn(folder)).files.map((file) => [file, pathFrom(folder, file)]);
  }

  /** Empty if it is missing, too large or unreadable. A page of that kind is reported when its links are read. */
  text(file: string | undefined): string {
    if (file === undefined) return '';
    const stats = statsOf(file);
    if (!stats?.isFile() || stats.size > this.limits.documentBytes) return '';
    try {
      return readFileSync(onDisk(file), 'utf8').replace(/^\ufeff/, '');
    } catch {
      return '';
    }
  }

  /** A YAML, JSON or TOML file. */
  data(file: string | undefined): unknown {
    return file && this.parse(this.text(file), file.endsWith('.toml') ? 'toml' : 'yaml', file);
  }

  /** Undefined if it has none. */
  frontMatter(file: string): Fields | undefined {
    if (!this.frontMatters.has(file)) {
      const [, fence, text] = FRONT_MATTER.exec(this.text(file)) ?? [];
      const data = fence && this.parse(text, fence === '+++' ? 'toml' : 'yaml', file);
      this.frontMatters.set(file, fence === undefined ? undefined : fieldsOf(data));
    }
    return this.frontMatters.get(file);
  }

  private parse(text: string, syntax: keyof DataParsers, file: string): unknown {
    try {
      if (text.length > LONGEST_DATA) throw new Error(`It has more than ${LONGEST_DATA} characters`);
      return this.parsers[syntax](text);
    } catch (error) {
      const why = messageOf(error).split('\n', 1)[0].replace(/[.:]$/, '');
      this.warn(
        `the settings in ${relative('', file)} were not read, so pages may be sought in the wrong place. ${why}`,
      );
      return undefined;
    }
  }
}

/** The fields of a mapping, or of the mapping at a path of keys in it. Anything else has none. */
export function fieldsOf(value: unknown, ...keys: string[]): Fields {
  const fields = typeof value === 'object' && value !== null && !Array.isArray(value) ? (value as Fields) : {};
  return keys.length === 0 ? fields : fieldsOf(fields[keys[0]], ...keys.slice(1));
}

export function stringOf(value: unknown): string | undefined {
  if (value instanceof Date) return value.toISOString();
  return typeof value === 'number' || (typeof value === 'string' && value !== '') ? String(value) : undefined;
}

/** One string or a list of them. */
export function stringsOf(value: unknown): string[] {
  return [value].flat().flatMap((item) => stringOf(item) ?? []);
}

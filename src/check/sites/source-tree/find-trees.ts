/** Finds the projects of site generators that some files belong to, by the config files in and above their folders. */

import { dirname, join } from 'node:path';
import type { Warning } from '../../../document/results.js';
import { foldersUp } from '../../../files/repository.js';
import type { Limits } from '../../../limits.js';
import { isFile } from '../../../runtime/file-names.js';
import type { LocalCheckOptions } from '../../options.js';
import { GENERATORS } from './generators/table.js';
import { MARKDOWN, Project } from './project.js';
import { SourceTree } from './source-tree.js';

/** `top` is the folder that the user named. The deepest project comes first. */
export async function findTrees(
  files: readonly string[],
  top: string,
  choice: LocalCheckOptions['generator'],
  limits: Limits,
  warnings: Warning[],
): Promise<SourceTree[]> {
  if (choice === 'none') return [];
  const generators = choice === 'auto' ? Object.values(GENERATORS) : [GENERATORS[choice]];
  // A built site has no Markdown, and is no part of the project that it lies in.
  const starts = new Set(files.filter((file) => choice !== 'auto' || MARKDOWN.test(file)).map(dirname));
  const roots = new Set<string>();
  for (const start of starts) {
    for (const folder of foldersUp(start)) {
      if (roots.has(folder)) break;
      roots.add(folder);
    }
  }
  // Docusaurus often lies beside its docs.
  const beside = [...roots].map((folder) => join(folder, 'website'));
  const found = [...new Set([top, ...roots, ...beside])].flatMap((root) =>
    generators.flatMap((generator) => {
      const configs = generator.configs.map((name) => join(root, name));
      const config = configs.find(
        (file) => isFile(file) && (choice !== 'auto' || generator.isOwn?.(file, root) !== false),
      );
      return config === undefined ? [] : { generator, root, config: config as string | undefined };
    }),
  );
  if (found.length === 0 && choice !== 'auto') found.push({ generator: generators[0], root: top, config: undefined });
  const warn = (message: string): void => void warnings.push({ code: 'unread-part', message });
  const trees: SourceTree[] = [];
  for (const { generator, root, config } of found.sort((a, b) => b.root.length - a.root.length))
    trees.push(await SourceTree.open(generator, await Project.open(root, config, limits, warn)));
  return trees;
}

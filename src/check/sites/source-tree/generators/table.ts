/** The one table of site generators. To add one, write its file, and add its row here and its name to the option. */

import { docusaurus } from './docusaurus.js';
import { hugo } from './hugo.js';
import { jekyll } from './jekyll.js';
import { mdbook } from './mdbook.js';
import { mkdocs } from './mkdocs.js';
import { vitepress } from './vitepress.js';

export const GENERATORS = { mkdocs, docusaurus, vitepress, hugo, jekyll, mdbook };

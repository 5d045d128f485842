/** Reads a file as a page. Where it is a site's source, or is shown by a code host, some of its links are settled at once. */

import { existsSync } from 'node:fs';
import { dirname, relative, resolve, sep } from 'node:path';
import { decodeHTMLAttribute } from 'entities/decode';
import { recognise } from '../../document/formats/recognise.js';
import { FORMATS } from '../../document/formats/table.js';
import { unescapeMarkdown } from '../../document/syntax/markdown/link-syntax.js';
import { hasCode } from '../../errors.js';
import { repositoryOf } from '../../files/repository.js';
import { onDisk } from '../../runtime/file-names.js';
import { splitAtQuery } from '../../url/fragment.js';
import { contentKindOf } from '../judge/wrong-type.js';
import { type Content, type LinkEnd, type Page, type ReadContext, readPage } from '../page.js';
import type { ListedLink } from '../results.js';
import { isProseName, typeOfFile } from './folder.js';
import { MARKDOWN } from './source-tree/project.js';
import type { SourceRole, SourceTree } from './source-tree/source-tree.js';

/** A file is shown at /owner/name/blob/branch/, so two more steps up lead to these. */
const CODE_HOST_PAGE =
  /^(?:\.\/)?((?:\.\.\/){2,})(?:-|issues|pulls?|wiki|releases|actions|discussions|commits?|compare|tags|branches|labels|milestones?|projects|security|graphs|pulse|network|stargazers|contributors|forks?|generate|blob|tree|raw|archive|workflows)(?:[/?#]|$)/;
/** What would end a link, or start one, inside a tag. */
const IN_TAG = /(?<=\S)[\t ]+|[^\w\s{}%`~\x80-\xff]/g;

const GENERATED: LinkEnd = { kind: 'generated' };

interface PageFile extends Content {
  bytes: Buffer;
}

export interface Sources {
  trees: readonly SourceTree[];
  /** Where the user says that they are published. */
  url?: string;
}

export async function readFilePage(
  file: string,
  content: PageFile,
  { trees, url }: Sources,
  reading: ReadContext,
): Promise<Page> {
  const claims = trees.map((tree) => ({ tree, role: tree.roleOf(file) }));
  const { tree, role } = claims.find((claim) => claim.role === 'page') ?? claims.find((claim) => claim.role) ?? {};
  const page =
    tree && role
      ? await readSource(file, content, { tree, role, url }, reading)
      : await readPage({ ...content, format: isOtherText(file, content) ? 'text' : undefined }, reading);
  for (const [offset, { raw }] of page.isOnCodeHost && role !== 'page' ? page.links.entries() : []) {
    if (isOfCodeHost(raw, dirname(file))) page.ends = (page.ends ?? new Map()).set(offset, GENERATED);
  }
  return page;
}

function isOfCodeHost(raw: string, folder: string): boolean {
  const [, steps] = CODE_HOST_PAGE.exec(raw) ?? [];
  if (steps === undefined) return false;
  const repository = repositoryOf(folder);
  if (repository === undefined) return !existsSync(onDisk(resolve(folder, splitAtQuery(raw)[0])));
  const depth = relative(repository, folder).split(sep).filter(Boolean).length;
  return steps === '../'.repeat(depth + 2);
}

async function readSource(
  file: string,
  content: PageFile,
  { tree, role, url: published }: { tree: SourceTree; role: SourceRole; url: string | undefined },
  reading: ReadContext,
): Promise<Page> {
  const { tags, asCommonMark, isMdx } = tree.conventions;
  const source = content.bytes.toString('latin1');
  const isMarkdown = MARKDOWN.test(file);
  // The length is kept, so that each link's place is its place in the file.
  const masked = tags ? source.replace(tags, (tag) => tag.replace(IN_TAG, ({ length }) => 'x'.repeat(length))) : source;
  const bytes = Buffer.from(isMarkdown && asCommonMark ? asCommonMark(masked) : masked, 'latin1');
  const format = isMarkdown && isMdx ? 'mdx' : isOtherText(file, content) ? 'text' : undefined;
  const page = await readPage({ ...content, bytes, format }, reading);

  const ends = new Map<number, LinkEnd>();
  const links = page.links.map((link, offset): ListedLink => {
    const { kind, element, url } = link;
    const [start, end] = [link.start ?? 0, link.end ?? 0];
    const hasTags = masked.slice(start, end) !== source.slice(start, end);
    const raw = hasTags ? content.bytes.toString('utf8', start, end) : link.raw;
    const isHtml = !isMarkdown || /=\s?["']?$/.test(source.slice(Math.max(start - 3, 0), start));
    const unescaped = hasTags ? raw : isHtml ? decodeHTMLAttribute(raw) : unescapeMarkdown(raw);
    const isOwn = published !== undefined && !hasTags && /^https?:/i.test(raw) && url?.startsWith(published);
    const written = isOwn && url ? url.slice(published.replace(/\/$/, '').length) || '/' : unescaped.trim();
    const isResource = kind === 'resource' || element === 'use';
    // Generators differ in what bare text they make a link of.
    const isBareText = url === null && link.text === link.raw && !/[<(]/.test(source.charAt(start - 1));
    const found = isBareText ? GENERATED : tree.endOf(written, { from: file, isHtml, isResource }, role);
    if (found !== undefined) ends.set(offset, found);
    return { ...link, raw, text: tags && /\{[{%]/.test(link.text ?? '') ? null : link.text };
  });
  const lacksLabels = page.warnings.some(({ code }) => code === 'undefined-reference') && tree.lacksLabels(file);
  const warnings = page.warnings.filter(
    ({ code }) => code !== 'template-tag' && !(lacksLabels && code === 'undefined-reference'),
  );
  return { ...page, links, ends, warnings };
}

/** Text with URLs that is in none of our formats, such as reStructuredText or a program. */
export function isOtherText(file: string, { bytes, label }: PageFile): boolean {
  if (label.contentType !== undefined || typeOfFile(file) !== '') return false;
  if (isProseName(file)) return true;
  const text = bytes.toString('latin1');
  if (contentKindOf(bytes.subarray(0, 1024)) === 'binary' || /=3D["']?http/i.test(text)) return false;
  try {
    const { format, isTemplate } = recognise(bytes, label);
    // What looks like nothing else is taken for HTML.
    return (
      FORMATS[format].role === 'page' &&
      !isTemplate &&
      /https?:\/\//i.test(text) &&
      !/<[a-z][^<>]*\s(?:href|src)\s*=/i.test(text)
    );
  } catch (error) {
    return hasCode(error, 'unsupported-media-type');
  }
}

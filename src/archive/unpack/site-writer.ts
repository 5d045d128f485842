/** Puts each file in its place, with its links leading to the other files, and notes what will not show from disk. */

import { constants, copyFile, mkdir, readFile, rename, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { documentForDisk, withByteOrderMark } from '../../document/for-disk.js';
import { type FormatName, formatOfType, isPageType } from '../../document/formats/table.js';
import { listLoads } from '../../document/loads.js';
import type { DocumentInput } from '../../document/read.js';
import type { MappedLink } from '../../document/results.js';
import { isShell } from '../../document/shell.js';
import { AbsolutizeError } from '../../errors.js';
import { limitExceeded } from '../../limits.js';
import { splitFragment } from '../../url/fragment.js';
import { isHttp } from '../../url/http-url.js';
import type { Catalogue, WholeResponse } from './catalogue.js';
import { relativeUrl } from './file-names.js';
import type { Payload } from './reading/payload.js';
import type { UnpackReport } from './report.js';

export interface UnpackedFile {
  response: WholeResponse;
  essence: string;
  /** Within the folder. */
  path: string;
  title?: string;
}

/** The formats whose links a browser follows. A feed or a message is left as it was. */
const REWRITTEN = new Set<FormatName | undefined>(['html', 'xhtml', 'svg', 'css', 'hls']);
const OTHER_TEXT = /^text\/(?:plain|javascript)$|[/+]xml$/;
const IS_BUILT = 'is built by its scripts, which from disk lack their data and their address';
const MASK = /mask(?:-image)?\s{0,9}:[^;{}]{0,200}?url\((?!["']?(?:data:|#))/;
/** Its URL becomes relative, and so resolves against the sheet that uses the property. */
const ROOTED_PROPERTY = /(?<![\w-])(--[\w-]{1,99}):\s{0,9}url\((?:["']|&quot;)?(?:\/|https?:)/g;
const NO_SERVER = 'which browsers do not load from disk. To see all of it, open the archive in a viewer';

export class SiteWriter {
  /** The last file that has a payload takes it, and those before get copies. */
  private readonly lastUsers = new Map<Payload, UnpackedFile>();
  private readonly absent = new Set<string>();

  constructor(
    private readonly folder: string,
    private readonly catalogue: Catalogue,
    private readonly files: Map<WholeResponse, UnpackedFile>,
    private readonly report: UnpackReport,
  ) {
    for (const file of files.values()) this.lastUsers.set(file.response.payload, file);
  }

  async write(file: UnpackedFile): Promise<void> {
    const { payload } = file.response;
    const path = join(this.folder, file.path);
    const isLast = this.lastUsers.get(payload) === file;
    const content = await this.changedContent(file);
    this.report.spend('written', (content?.length ?? payload.size) - (isLast ? payload.size : 0));
    await mkdir(dirname(path), { recursive: true });
    if (isLast) await rename(payload.path, path);
    else await copyFile(payload.path, path, constants.COPYFILE_EXCL | constants.COPYFILE_FICLONE);
    if (content !== undefined) await writeFile(path, content);
    this.report.countFile(payload.size, isPageType(file.essence));
  }

  /** The relative URL from a path to the file for a URL, if there is one. */
  linkTo(url: string, from: string): { file: UnpackedFile; href: string } | undefined {
    const { response, fragment = null } = this.catalogue.follow(url) ?? {};
    const file = response && this.files.get(response);
    if (file === undefined) return undefined;
    // A page's scripts may read its query.
    const query = isPageType(file.essence) ? new URL(file.response.url).search : '';
    return { file, href: relativeUrl(from, file.path) + query + (fragment === null ? '' : `#${fragment}`) };
  }

  /** Undefined if the payload is used as it is. */
  private async changedContent(file: UnpackedFile): Promise<Buffer | undefined> {
    const { url, payload, type, refresh } = file.response;
    const { limits } = this.report.settings;
    const format = formatOfType(file.essence);
    const isSmall = payload.size <= limits.documentBytes;
    if (format === undefined || !REWRITTEN.has(format)) {
      const needsMark = isSmall && type.charset !== undefined && OTHER_TEXT.test(file.essence);
      return needsMark ? withByteOrderMark(await readFile(payload.path), type.charset) : undefined;
    }
    try {
      if (!isSmall) throw limitExceeded('documentBytes', limits);
      const input = { content: await readFile(payload.path), format, charset: type.charset };
      this.inspect(file, input);
      return documentForDisk(input, { url, refresh, map: (link) => this.mapped(link, file) }, limits);
    } catch (error) {
      if (!(error instanceof AbsolutizeError)) throw error;
      this.report.fallShort('unreadable-record', `The links of ${url} stay as they were. ${error.message}`);
      return undefined;
    }
  }

  /** Undefined leaves the link to the live site. */
  private mapped({ url, written, kind, element, attribute }: MappedLink, from: UnpackedFile): string | undefined {
    // Open Graph and JSON-LD describe the live page.
    const isDescription = kind === 'metadata' && (element === 'meta' || element === 'script');
    if (kind === 'hint' || isDescription || !isHttp(url)) return undefined;
    const { file, href } = this.linkTo(url, from.path) ?? {};
    if (file === undefined) {
      if (kind === 'resource') this.noteAbsent(splitFragment(url)[0]);
      return undefined;
    }
    if (file === from && written.startsWith('#')) return written;
    if (element === 'use' && file !== from) this.needsServer(from, 'an SVG `use` of another file');
    // To an import, a path without a dot at its start is the name of a package.
    return element === 'script' && attribute === null && !href?.startsWith('../') ? `./${href}` : href;
  }

  private noteAbsent(url: string): void {
    if (this.absent.has(url) || this.catalogue.follow(url) !== undefined) return;
    this.report.spend('records', 1);
    this.absent.add(structuredClone(url));
    this.report.warn('not-archived', url, 'a page or a sheet names it, and it is not in the archive');
  }

  /** A browser loads only some of a page's images, so a crawler may rightly lack one. It loads all sheets and scripts. */
  private inspect(file: UnpackedFile, input: DocumentInput<Buffer>): void {
    const { report } = this;
    const { url } = file.response;
    const loads = listLoads(input, { url, attributes: [], lazy: false }, report.settings.limits);
    file.title = structuredClone(loads.title);
    for (const { url: needed, isCertain } of loads.links) {
      if (isCertain && isHttp(needed) && this.catalogue.follow(needed) === undefined)
        report.fallShort('missing-file', `${needed} is not in the archive. It is needed by ${url}`, needed);
    }
    const text = input.content.toString('latin1');
    if (loads.loadsModules) this.needsServer(file, 'JavaScript modules');
    else if (loads.hasScripts && !loads.refresh && isShell(text))
      report.fallShort('needs-server', `${url}, and perhaps other pages, ${IS_BUILT}.`, IS_BUILT);
    else if (loads.hasScripts)
      report.warn('needs-server', url, 'it has scripts, which cannot fetch files or start workers from disk');
    if (MASK.test(text)) report.warn('needs-server', url, 'it has CSS masks, which browsers do not load from disk');
    const used = new Set(loads.variables.used);
    if ([...text.matchAll(ROOTED_PROPERTY)].some(([, name]) => !used.has(name)))
      report.warn('uncertain-base', url, 'a URL in a custom property will break if a sheet in another folder uses it');
  }

  private needsServer({ response }: UnpackedFile, what: string): void {
    this.report.fallShort('needs-server', `${response.url}, and perhaps other pages, has ${what}, ${NO_SERVER}.`, what);
  }
}

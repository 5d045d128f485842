import { attributeValue, type Markup } from '../syntax/markup/markup.js';
import { hasCloneInDocument, isInDocument, type TreeNode } from '../syntax/markup/tree.js';
import type { MarkupVisitor, StartTag } from '../syntax/markup/visitor.js';
import { decodeSpan, TEXT } from '../text/layer.js';

const LONGEST_LINK_TEXT = 500;
/** At most this much of one run of text is read. It is generous because the run may be mostly white space. */
const LONGEST_RUN = 16 * 1024;
const UNSEEN_TEXT = new Set(['script', 'style', 'noscript', 'iframe', 'noembed', 'noframes']);

interface WithText {
  text: string | null;
}

/** What a listing needs besides references: the document's anchors, and the text of its hyperlinks. */
export class Outline {
  private readonly anchors: { name: string; section: TreeNode | null; attrs: object }[] = [];
  private readonly rootsWithId = new Set<TreeNode>();
  /** Each hyperlink, by the identity that its element and that element's clones share. */
  private readonly hyperlinks = new Map<object, WithText>();

  observe(markup: Markup): MarkupVisitor {
    return {
      startTag: (tag) => {
        // A URL fragment cannot target an element of a nested document.
        if (markup.nesting === 0) this.noteAnchors(markup, tag);
      },
      text: (start, end, raw, parent) => {
        const link = parent.hyperlink && this.hyperlinks.get(parent.hyperlink);
        if (!link || link.text === null || link.text.length > LONGEST_LINK_TEXT || UNSEEN_TEXT.has(parent.tagName))
          return;
        const last = Math.min(end, start + LONGEST_RUN);
        const text = raw ? markup.layer.decode(start, last) : decodeSpan(markup.layer, start, last, TEXT);
        link.text = (link.text + text).replace(/[\t\n\f\r ]+/g, ' ');
      },
    };
  }

  /** Registers an `a` element, so that its text is collected in `link.text`. */
  collectText({ node }: StartTag, link: WithText): void {
    link.text = '';
    if (node?.hyperlink) this.hyperlinks.set(node.hyperlink, link);
  }

  /** Completes the texts, and returns the anchors of the elements that ended up in the document. */
  finish(): string[] {
    for (const link of this.hyperlinks.values()) {
      link.text = (link.text ?? '').trim().slice(0, LONGEST_LINK_TEXT).toWellFormed();
    }
    const reachable = this.anchors.filter(({ section, attrs }) => isInDocument(section) || hasCloneInDocument(attrs));
    return [...new Set(reachable.map(({ name }) => name))];
  }

  private noteAnchors(markup: Markup, { name: element, attributes, node }: StartTag): void {
    for (const attribute of attributes) {
      if (node === null || !(attribute.name === 'id' || (attribute.name === 'name' && element === 'a'))) continue;
      // A second <html> or <body> cannot replace the id of the first.
      const isRoot = element === 'html' || element === 'body';
      if (isRoot && this.rootsWithId.has(node)) continue;
      if (isRoot) this.rootsWithId.add(node);
      const name = attributeValue(markup, attribute);
      if (name === '') continue;
      markup.settings.budget.spend('anchors', 1);
      this.anchors.push({
        name,
        attrs: node.attrs,
        section: element === 'body' && node.section === null ? node : node.section,
      });
    }
  }
}

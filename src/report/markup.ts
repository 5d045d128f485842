/**
 * Elements as data, so that one view can become text for a file and nodes for a page. A string is only ever text.
 * A library of this kind would outweigh the pages' whole script.
 */

export interface ViewElement {
  tag: string;
  attributes: Record<string, string>;
  children: ViewNode[];
}

export type ViewNode = ViewElement | string;

export function element(tag: string, attributes: ViewElement['attributes'], ...children: ViewNode[]): ViewElement {
  return { tag, attributes, children };
}

/** Small operations on parse5's tree. */

import { defaultTreeAdapter as adapter, type DefaultTreeAdapterTypes } from 'parse5';

export type Element = DefaultTreeAdapterTypes.Element;
export type Parent = DefaultTreeAdapterTypes.ParentNode;

export function elementsIn({ childNodes }: Parent): Element[] {
  return childNodes.filter((node) => adapter.isElementNode(node));
}

export function setChildren(parent: Parent, children: Parent['childNodes']): void {
  parent.childNodes = children;
  for (const child of children) child.parentNode = parent;
}

export function attributeOf({ attrs }: Element, wanted: string): string | undefined {
  return attrs.find(({ name }) => name === wanted)?.value;
}

/** A value of undefined removes the attribute. */
export function setAttribute(element: Element, wanted: string, value: string | undefined): void {
  const others = element.attrs.filter(({ name }) => name !== wanted);
  element.attrs = value === undefined ? others : [...others, { name: wanted, value }];
}

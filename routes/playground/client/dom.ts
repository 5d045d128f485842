/** All that the page shows is built here, where a string can only ever become a text node. */
import type { ViewElement } from '../../../dist/src/report/markup.js';

export type Child = Node | string;

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  if (className !== '') element.className = className;
  element.append(...children);
  return element;
}

export function nodeOf({ tag, attributes, children }: ViewElement): HTMLElement {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children) node.append(typeof child === 'string' ? child : nodeOf(child));
  return node;
}

/** A screen reader would announce the same text again. */
export function setText(node: HTMLElement, text: string): void {
  if (node.textContent !== text) node.textContent = text;
}

export function link(href: string, text: string): HTMLElement {
  return Object.assign(make('a', '', text), { href });
}

export function tableRow(columns: string[], contents: Child[]): HTMLElement {
  const cells = contents.map((content) => make('td', '', content));
  for (const [index, cell] of cells.entries()) cell.dataset.column = columns[index];
  return make('tr', '', ...cells);
}

export function code(text: string | null): HTMLElement {
  return text === null ? make('span', 'quiet', 'unresolved') : make('code', '', text);
}

const ROWS_AT_ONCE = 200;

/** Fills a table with its first rows, and a button for more. */
export function fillTable<Item>(
  table: HTMLElement,
  columns: string[],
  items: Item[],
  cellsOf: (item: Item) => Child[],
): void {
  const body = make('tbody', '');
  const [count, more] = [make('span', ''), make('button', 'secondary', 'Show more')];
  const caption = make('caption', '', count, more);
  const addRows = (): void => {
    for (const item of items.slice(body.children.length, body.children.length + ROWS_AT_ONCE)) {
      body.append(tableRow(columns, cellsOf(item)));
    }
    count.textContent = `${body.children.length} of ${items.length}`;
    if (body.children.length === items.length) caption.remove();
  };
  more.addEventListener('click', addRows);
  table.replaceChildren(
    caption,
    make('thead', '', make('tr', '', ...columns.map((name) => make('th', '', name)))),
    body,
  );
  addRows();
}

/** All that the page shows is built here, where a string can only ever become a text node. */
export type Child = Node | string;

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found;
}

export function make(tag: string, className: string, ...children: Child[]): HTMLElement {
  const element = document.createElement(tag);
  if (className !== '') element.className = className;
  element.append(...children);
  return element;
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
  const [count, more] = [make('span', ''), make('button', '', 'Show more')];
  const caption = make('caption', '', count, more);
  const addRows = (): void => {
    for (const item of items.slice(body.children.length, body.children.length + ROWS_AT_ONCE)) {
      const cells = cellsOf(item).map((content) => make('td', '', content));
      for (const [index, cell] of cells.entries()) cell.dataset.column = columns[index];
      body.append(make('tr', '', ...cells));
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

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

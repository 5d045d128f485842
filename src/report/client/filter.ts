/** Runs in the browser. The report holds this module inline, so it can import nothing. */

/** Only so many targets are shown at first, so that a large report keeps up with typing. */
const SHOWN_AT_FIRST = 200;

/** Makes the controls of a view from findings-view.ts work, and shows them. */
export function filterFindings(view: HTMLElement): void {
  const form = view.querySelector('form');
  const status = view.querySelector('output');
  const more = view.querySelector('button');
  if (!form || !status || !more) return;
  const targets = [...view.querySelectorAll('article')].map((node) => ({
    node,
    state: node.dataset.state,
    reason: node.dataset.reason,
    text: node.textContent.toLowerCase(),
  }));
  let matches = targets;
  let shown = 0;

  const show = (count: number): void => {
    shown = count;
    const visible = new Set(matches.slice(0, count));
    for (const target of targets) target.node.toggleAttribute('hidden', !visible.has(target));
    more.hidden = matches.length <= count;
    status.value = `${matches.length} of ${targets.length} targets match${more.hidden ? '' : `, ${count} shown`}`;
  };
  const filter = (): void => {
    const chosen = new FormData(form);
    const [state, reason, text] = ['state', 'reason', 'text'].map((name) => String(chosen.get(name)));
    const words = text.toLowerCase().split(/\s+/);
    matches = targets.filter(
      (target) =>
        (!state || target.state === state) &&
        (!reason || target.reason === reason) &&
        words.every((word) => target.text.includes(word)),
    );
    show(SHOWN_AT_FIRST);
  };

  form.addEventListener('input', filter);
  form.addEventListener('submit', (event) => event.preventDefault());
  more.addEventListener('click', () => {
    const { node } = matches[shown];
    show(shown * 4);
    // The button has moved or gone, so the keyboard goes on from the first new target.
    node.tabIndex = -1;
    node.focus();
  });
  filter();
  form.hidden = false;
}

/** Runs in the browser. The report holds this module inline, so it can import nothing. */

/** Only so many targets are shown at first, so that a large report keeps up with typing. */
const SHOWN_AT_FIRST = 200;

/** Makes the controls of a view from findings-view.ts work, and shows them. Call what it returns when targets change. */
export function filterFindings(view: HTMLElement): () => void {
  const form = view.querySelector('form') as HTMLFormElement;
  const status = view.querySelector('output') as HTMLOutputElement;
  const more = view.querySelector('button') as HTMLButtonElement;
  let targets: { node: HTMLElement; state?: string; reason?: string; text: string }[] = [];
  let matches = targets;
  let shown = SHOWN_AT_FIRST;

  const show = (count: number): void => {
    shown = count;
    const visible = new Set(matches.slice(0, count));
    for (const target of targets) target.node.toggleAttribute('hidden', !visible.has(target));
    more.hidden = matches.length <= count;
    status.value = `${matches.length} of ${targets.length} targets match${more.hidden ? '' : `, ${count} shown`}`;
  };
  const filter = (count: number): void => {
    const chosen = new FormData(form);
    const [state, reason, text] = ['state', 'reason', 'text'].map((name) => String(chosen.get(name)));
    const words = text.toLowerCase().split(/\s+/);
    matches = targets.filter(
      (target) =>
        (!state || target.state === state) &&
        (!reason || target.reason === reason) &&
        words.every((word) => target.text.includes(word)),
    );
    show(count);
  };
  const readTargets = (): void => {
    targets = [...view.querySelectorAll('article')].map((node) => ({
      node,
      state: node.dataset.state,
      reason: node.dataset.reason,
      text: node.textContent.toLowerCase(),
    }));
    for (const name of ['state', 'reason'] as const) {
      const select = form.elements.namedItem(name) as HTMLSelectElement;
      for (const value of new Set(targets.map((target) => target[name] ?? ''))) {
        const next = [...select.options].find((option) => option.value >= value);
        if (next?.value !== value) select.add(new Option(value), next);
      }
    }
    filter(shown);
  };

  form.addEventListener('input', () => filter(SHOWN_AT_FIRST));
  form.addEventListener('submit', (event) => event.preventDefault());
  more.addEventListener('click', () => {
    const { node } = matches[shown];
    show(shown * 4);
    // The button has moved or gone, so the keyboard goes on from the first new target.
    node.tabIndex = -1;
    node.focus();
  });
  readTargets();
  form.hidden = false;
  return readTargets;
}

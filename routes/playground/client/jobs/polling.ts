import { byId, setText } from '../dom.js';
import { Refusal } from '../service.js';

const PAUSE_MS = 1000;

export function showError(error: unknown): void {
  setText(byId('error'), (error as Error).message);
}

/** Repeats `step` until it is done. It outlasts a restart of the service and the rate limit, but no other refusal. */
export async function poll(step: () => Promise<'done' | 'again'>, signal?: AbortSignal): Promise<void> {
  for (let hasFailed = false; !signal?.aborted; ) {
    let pause = PAUSE_MS;
    try {
      const outcome = await step();
      if (hasFailed) setText(byId('error'), '');
      hasFailed = false;
      if (outcome === 'done') return;
    } catch (error) {
      if (signal?.aborted) return;
      if (error instanceof Refusal && error.status < 500 && error.status !== 429) return showError(error);
      setText(
        byId('error'),
        `${error instanceof Refusal ? error.message : 'The service does not answer.'} Trying again…`,
      );
      hasFailed = true;
      pause = 1000 * ((error instanceof Refusal && error.retryAfter) || 2);
    }
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}

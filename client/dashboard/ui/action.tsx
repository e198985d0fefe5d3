import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { errorMessage } from '../../../shared/errors.js';

/** Something that the user set off, which takes time and can fail. It runs once at a time. */
export interface Action {
  isBusy: boolean;
  problem: string | null;
  run(work: () => Promise<unknown>): void;
  /** For a click or a form's submission. */
  handler(work: () => Promise<unknown>): (event: Event) => void;
}

export function useAction(): Action {
  const [state, setState] = useState<Pick<Action, 'isBusy' | 'problem'>>({ isBusy: false, problem: null });
  const run: Action['run'] = (work) => {
    if (state.isBusy) return;
    setState({ isBusy: true, problem: null });
    work().then(
      () => setState({ isBusy: false, problem: null }),
      (error) => setState({ isBusy: false, problem: errorMessage(error) }),
    );
  };
  const handler: Action['handler'] = (work) => (event) => {
    event.preventDefault();
    run(work);
  };
  return { ...state, run, handler };
}

export function Problem({ action: { problem } }: { action: Action }): VNode | null {
  if (!problem) return null;
  return (
    <p class="problem" role="alert">
      {problem}
    </p>
  );
}

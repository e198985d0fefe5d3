import { errorMessage } from '../../shared/errors.js';

const RETRY_MS = 3000;

/** One kind of request, of which only the newest counts. It is tried again until it succeeds or is cancelled. */
export class LatestRequest {
  /** Why the last attempt failed. */
  problem: string | null = null;
  private attempt = new AbortController();
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly onSettled: () => void) {}

  start<Body>(request: (signal: AbortSignal) => Promise<Body>, accept: (body: Body) => void): void {
    this.cancel();
    const { signal } = (this.attempt = new AbortController());
    const settle = (problem: string | null, act: () => void): void => {
      if (signal.aborted) return;
      this.problem = problem;
      act();
      this.onSettled();
    };
    const retry = (): void => void (this.timer = setTimeout(() => this.start(request, accept), RETRY_MS));
    request(signal).then(
      (body) => settle(null, () => accept(body)),
      (error) => settle(errorMessage(error), retry),
    );
  }

  cancel(): void {
    this.attempt.abort();
    clearTimeout(this.timer);
  }
}

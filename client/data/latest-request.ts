import { errorMessage } from '../../shared/errors.js';

const RETRY_MS = 3000;

/** One kind of request, of which only the newest counts. It is tried again until it succeeds or is cancelled. */
export class LatestRequest {
  /** Why the last attempt failed. */
  problem: string | null = null;
  private attempt = 0;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly onSettled: () => void) {}

  start<Body>(request: () => Promise<Body>, accept: (body: Body) => void): void {
    this.cancel();
    const attempt = this.attempt;
    const settle = (problem: string | null, act: () => void): void => {
      if (attempt !== this.attempt) return;
      this.problem = problem;
      act();
      this.onSettled();
    };
    const retry = (): void => void (this.timer = setTimeout(() => this.start(request, accept), RETRY_MS));
    request().then(
      (body) => settle(null, () => accept(body)),
      (error) => settle(errorMessage(error), retry),
    );
  }

  cancel(): void {
    this.attempt++;
    clearTimeout(this.timer);
  }
}

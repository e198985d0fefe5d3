import { useLayoutEffect, useState } from 'preact/hooks';

/** Tells views to draw again: at once after a quiet spell, then once per interval however fast data comes. */
export class Changes {
  revision = 0;
  private readonly listeners = new Set<() => void>();
  private toldMs = -Infinity;
  private timer: ReturnType<typeof setTimeout> | undefined;

  constructor(private readonly intervalMs: number) {}

  listen(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Goes by the clock and not by the timer alone, which a hidden tab may run only once a minute. */
  notify(): void {
    const waitMs = this.toldMs + this.intervalMs - performance.now();
    if (waitMs > 0) this.timer ??= setTimeout(() => this.tell(), waitMs);
    else this.tell();
  }

  private tell(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.toldMs = performance.now();
    this.revision++;
    for (const listener of this.listeners) listener();
  }
}

/** Renders the component again on each change. */
export function useChanges(changes: Changes): void {
  const [, setRevision] = useState(changes.revision);
  useLayoutEffect(() => {
    setRevision(changes.revision);
    return changes.listen(() => setRevision(changes.revision));
  }, [changes]);
}

import { useLayoutEffect, useState } from 'preact/hooks';

/** Tells views to draw again: at once after a quiet spell, then once per interval however fast data comes. */
export class Changes {
  revision = 0;
  private readonly listeners = new Set<() => void>();
  private pause: 'none' | 'quiet' | 'changed' = 'none';

  constructor(private readonly intervalMs: number) {}

  listen(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  notify(): void {
    if (this.pause !== 'none') {
      this.pause = 'changed';
      return;
    }
    this.pause = 'quiet';
    setTimeout(() => {
      const hasChanged = this.pause === 'changed';
      this.pause = 'none';
      if (hasChanged) this.notify();
    }, this.intervalMs);
    this.revision++;
    for (const listener of this.listeners) listener();
  }
}

/** Renders the component again on each change, and gives a number to memoise by. */
export function useChanges(changes: Changes): number {
  const [, setRevision] = useState(changes.revision);
  useLayoutEffect(() => {
    setRevision(changes.revision);
    return changes.listen(() => setRevision(changes.revision));
  }, [changes]);
  return changes.revision;
}

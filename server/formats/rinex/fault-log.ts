import type { Emit } from './body.js';

/** Damage beyond this many places is counted, not listed. */
const MAX_DAMAGE_WARNINGS = 5;

/** Turns one file's faults into a few warnings. */
export class FaultLog {
  private damageCount = 0;
  private readonly habits = new Set<string>();

  constructor(private readonly emit: Emit) {}

  /** `message` gives the fault and what it costs. */
  damage(lineNumber: number, message: string): void {
    if (++this.damageCount <= MAX_DAMAGE_WARNINGS) this.warn(`line ${lineNumber} is damaged: ${message}`);
  }

  /** A writer's mistake, which is likely to come again: only the first of its `kind` is told. */
  habit(kind: string, lineNumber: number, message: string): void {
    if (!this.habits.has(kind)) this.warn(`line ${lineNumber}: ${message}`);
    this.habits.add(kind);
  }

  has(kind: string): boolean {
    return this.habits.has(kind);
  }

  warn(message: string): void {
    this.emit({ kind: 'warning', message });
  }

  end(): void {
    const unlisted = this.damageCount - MAX_DAMAGE_WARNINGS;
    if (unlisted > 0) this.warn(`${unlisted} more damaged records were left out`);
  }
}

import type { SourceStatus } from '../../../shared/station.js';

/** What a network source emits. It never errors and never completes: it reports, waits and tries again. */
export type SourceEvent =
  /** A new connection's body begins, so a half-received frame is void. */
  | { kind: 'connected' }
  | { kind: 'bytes'; bytes: Uint8Array }
  /** `message` says what is wrong and what the user can do, and never holds credentials. */
  | { kind: 'status'; status: SourceStatus; message: string }
  | { kind: 'warning'; message: string };

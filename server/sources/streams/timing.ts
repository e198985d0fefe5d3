export interface Timing {
  /** For the connection, the TLS handshake and the caster's answer together. */
  answerMs: number;
  /** Without a valid frame, on a stream that has been sending steadily. */
  silenceMs: number;
  /** The same for any other stream, which may send only every 30 or 60 seconds. */
  slowSilenceMs: number;
  firstRetryMs: number;
  longestRetryMs: number;
  /** After a refused password: casters ban clients that keep trying. */
  unauthorizedRetryMs: number;
  /** The longest wait for a mount that is listed but not served, and between readings of the table. */
  offlineRetryMs: number;
  /** For a mount that the table does not list: under 15 minutes, and yet under 100 failures a day. */
  unlistedRetryMs: number;
  /** Bans last an hour or two. */
  bannedRetryMs: number;
  /** For the rest of a refusal, whose headers and page may say why and for how long. */
  refusalMs: number;
  /** Valid data for this long resets the back-off. */
  stableMs: number;
  /** Without observations, before the source table is asked whether the mount wants a GGA sentence. */
  ggaCheckMs: number;
  ggaIntervalMs: number;
  /** A source is read no faster than this, once it has used up its burst. */
  maxBytesPerSecond: number;
  burstBytes: number;
}

export const DEFAULT_TIMING: Timing = {
  answerMs: 15_000,
  silenceMs: 20_000,
  slowSilenceMs: 75_000,
  firstRetryMs: 2000,
  longestRetryMs: 120_000,
  unauthorizedRetryMs: 300_000,
  offlineRetryMs: 600_000,
  unlistedRetryMs: 895_000,
  bannedRetryMs: 3_600_000,
  refusalMs: 500,
  stableMs: 60_000,
  ggaCheckMs: 3000,
  ggaIntervalMs: 10_000,
  maxBytesPerSecond: 250_000,
  burstBytes: 64_000_000,
};

/** Doubles with each failure. The jitter keeps the stations of one caster from returning together. */
export function backOffMs(failures: number, firstMs: number, longestMs = firstMs): number {
  return Math.min(firstMs * 2 ** (failures - 1), longestMs) * (0.5 + Math.random() / 2);
}

import { Framer, MAX_FRAME_BYTES } from '../../formats/rtcm/framer.js';
import { isLegacyObservation } from '../../formats/rtcm/legacy.js';
import { msmLevel } from '../../formats/rtcm/msm.js';
import type { Timing } from './timing.js';

/** Watches one connection's body for valid frames, since a dead peer leaves its socket open. */
export class FrameWatch {
  bytes = 0;
  hasObservations = false;
  private firstFrameMs = NaN;
  private lastFrameMs: number;
  private steadySinceMs = NaN;
  private readonly framer = new Framer((type) => {
    this.hasObservations ||= msmLevel(type) > 0 || isLegacyObservation(type);
  });

  constructor(
    private readonly timing: Timing,
    openedMs: number,
  ) {
    this.lastFrameMs = openedMs;
  }

  get hasFrames(): boolean {
    return this.framer.frames > 0;
  }

  get validForMs(): number | null {
    return this.hasFrames ? this.lastFrameMs - this.firstFrameMs : null;
  }

  /** The shorter limit holds once observations have come without a break for a quarter of it. */
  get silenceLimitMs(): number {
    const { silenceMs, slowSilenceMs } = this.timing;
    const isSteady = this.hasObservations && this.lastFrameMs - this.steadySinceMs >= silenceMs / 4;
    return isSteady ? silenceMs : slowSilenceMs;
  }

  isSilent(nowMs: number): boolean {
    return nowMs - this.lastFrameMs > this.silenceLimitMs;
  }

  /** Returns the work that the bytes make, in bytes: each false preamble costs the CRC of up to a whole frame. */
  push(bytes: Uint8Array, nowMs: number): number {
    const { frames, crcErrors } = this.framer;
    this.bytes += bytes.length;
    this.framer.push(bytes);
    if (this.framer.frames > frames) {
      if (frames === 0) this.firstFrameMs = nowMs;
      if (frames === 0 || nowMs - this.lastFrameMs >= this.timing.silenceMs / 4) this.steadySinceMs = nowMs;
      this.lastFrameMs = nowMs;
    }
    return bytes.length + ((this.framer.crcErrors - crcErrors) * MAX_FRAME_BYTES) / 16;
  }
}

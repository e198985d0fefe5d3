import { type ReceiverLog, recogniseReceiverLog } from '../../formats/receiver-logs.js';
import { Framer, MAX_FRAME_BYTES } from '../../formats/rtcm/framer.js';
import { isLegacyObservation } from '../../formats/rtcm/legacy.js';
import { msmLevel } from '../../formats/rtcm/msm.js';
import { Opening } from './opening.js';
import type { Timing } from './timing.js';

/** Some seconds of a receiver's own format. */
const SAMPLE_BYTES = 65_536;

/** Watches one connection's body for valid frames, since a dead peer leaves its socket open. */
export class FrameWatch {
  bytes = 0;
  hasObservations = false;
  private firstFrameMs = NaN;
  private lastFrameMs: number;
  private steadySinceMs = NaN;
  /** Null once observations have come. */
  private sample: Opening | null = new Opening(SAMPLE_BYTES);
  private recognised: { sampleBytes: number; log: ReceiverLog | null } = { sampleBytes: 0, log: null };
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

  /** The receiver's own format, where that comes in place of observations. It looks again only at much more data. */
  receiverLog(isLastLook = false): ReceiverLog | null {
    const { sample, recognised } = this;
    if (!sample) return null;
    const hasGrown = sample.length > (isLastLook || sample.isFull ? 1 : 1.25) * recognised.sampleBytes;
    if (hasGrown) this.recognised = { sampleBytes: sample.length, log: recogniseReceiverLog(sample.bytes) };
    return this.recognised.log;
  }

  isSilent(nowMs: number): boolean {
    return nowMs - this.lastFrameMs > this.silenceLimitMs;
  }

  /** Returns the work that the bytes make, in bytes: each false preamble costs the CRC of up to a whole frame. */
  push(bytes: Uint8Array, nowMs: number): number {
    const { frames, crcErrors } = this.framer;
    this.bytes += bytes.length;
    this.framer.push(bytes);
    if (this.hasObservations) this.sample = null;
    this.sample?.push(bytes);
    if (this.framer.frames > frames) {
      if (frames === 0) this.firstFrameMs = nowMs;
      if (frames === 0 || nowMs - this.lastFrameMs >= this.timing.silenceMs / 4) this.steadySinceMs = nowMs;
      this.lastFrameMs = nowMs;
    }
    return bytes.length + ((this.framer.crcErrors - crcErrors) * MAX_FRAME_BYTES) / 16;
  }
}

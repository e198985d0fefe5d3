import type { UnixMs } from '../../shared/units.js';
import type { TecSample } from '../tec/sample.js';
import { LinkMaxima } from './link-maxima.js';
import { paperStec } from './paper-method.js';

/** A day at 30 s fits. Beyond it, every second sample is let go and the rest arrive half as often. */
const MAX_SAMPLES = 3000;

/** What the report keeps of a stream of any length: evenly thinned samples, and the maxima of every epoch. */
export class Recording {
  samples: TecSample[] = [];
  epochs = 0;
  endMs: UnixMs = -Infinity;
  /** Null while the receiver's bias is not yet known well enough. */
  calibratedFromMs: UnixMs | null = null;
  /** From `calibratedFromMs` on, if there is such a time: before it, values can be far off. */
  maxima = new LinkMaxima();
  readonly paperMaxima = new LinkMaxima();
  private stride = 1;

  add(sample: TecSample): void {
    if (sample.timeMs <= this.endMs) return;
    this.endMs = sample.timeMs;
    if (sample.status === 'calibrated' && this.calibratedFromMs === null) {
      this.calibratedFromMs = sample.timeMs;
      this.maxima = new LinkMaxima();
    }
    for (const link of sample.links) {
      if (link.elevation === null) continue;
      if (link.stec !== null && link.vtec !== null) this.maxima.add(link.stec, link.elevation);
      const paper = paperStec(link);
      if (paper !== null) this.paperMaxima.add(paper, link.elevation);
    }
    if (this.epochs++ % this.stride === 0) this.samples.push(sample);
    if (this.samples.length > MAX_SAMPLES) {
      this.samples = this.samples.filter((_, i) => i % 2 === 0);
      this.stride *= 2;
    }
  }
}

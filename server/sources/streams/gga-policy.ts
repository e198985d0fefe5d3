import type { Position } from '../../../shared/units.js';
import { hasEphemerides, tecOutlook } from '../../formats/ntrip/mount-contents.js';
import { formatGga } from '../../formats/ntrip/request.js';
import type { Mount } from '../../formats/ntrip/source-table.js';

export const GGA_WARNING =
  'This mount is sent a position (GGA). Such mounts are often virtual stations, whose ionosphere is ' +
  "interpolated from a network, or switch to the nearest station. Prefer a real station's own mount.";

export const GGA_NEEDS_POSITION =
  'This mount is silent until it is sent a position (GGA). Give one with --position LAT,LON.';

/** Decides whether a source is told our position, which is nobody's business unless the mount needs it. */
export class GgaPolicy {
  isNeeded: boolean;
  private listing: Mount | 'unlisted' | 'unasked' = 'unasked';

  /** `setting` is the user's; without one the source table decides. */
  constructor(
    private readonly setting: boolean | undefined,
    private readonly position: () => Position | null,
  ) {
    this.isNeeded = setting === true;
  }

  get wantsSourceTable(): boolean {
    return this.setting === undefined && this.listing === 'unasked';
  }

  learnListing(name: string, mounts: Mount[]): void {
    const mount = mounts.find((listed) => listed.name === name);
    // Orbits are the same anywhere, so a mount of nothing else gets a place that the caster covers.
    const isOrbitsAlone = mount && hasEphemerides(mount) && tecOutlook(mount) === 'no: no observations';
    const position =
      mount?.position ?? (isOrbitsAlone ? mounts.find((other) => other.position)?.position : null);
    this.listing = mount ? { ...mount, position: position ?? null } : 'unlisted';
    this.isNeeded ||= mount?.needsGga ?? false;
  }

  /** The watchdog has given up on a connection without a byte of body. Where the table cannot say why, a position is worth a try. */
  learnSilence(): void {
    this.isNeeded ||= this.listing === 'unlisted' && this.position() !== null;
  }

  /** Null while none is needed or no position is known. */
  sentence(nowMs: number): string | null {
    const position = this.isNeeded ? (this.position() ?? this.listedPosition()) : null;
    return position && formatGga(position, nowMs);
  }

  /** A single base that asks for a position is content with its own. */
  private listedPosition(): Position | null {
    const { listing } = this;
    if (typeof listing === 'string' || listing.isNetworkSolution || !listing.position) return null;
    return { ...listing.position, height: 0 };
  }
}

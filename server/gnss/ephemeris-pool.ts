import type { Ephemeris, GroupDelays, Vector3 } from './ephemeris.js';
import { satellitePosition } from './orbit.js';
import type { SatelliteId } from './signals.js';
import { DAY_SECONDS, type GpsSeconds } from './time.js';

/** In this time an orbit strays by some 10 to 20 km, and 0.1° of elevation is 35 km. */
const MAX_AGE_SECONDS = 7 * DAY_SECONDS;
/** How far back a group delay that one message lacks is looked for. */
const MAX_DELAY_LAG_SECONDS = 6 * 3600;
/** A chord this long strays 300 m from the orbit, or 0.001°. */
const KNOT_SECONDS = 60;
/** From below Galileo's two eccentric satellites at perigee to above QZSS at apogee. */
const MIN_RADIUS_M = 22e6;
const MAX_RADIUS_M = 48e6;

/** One satellite's ephemerides, oldest first, and the chord of its orbit that was last asked for. */
interface Track {
  ephemerides: Ephemeris[];
  chordStart: GpsSeconds;
  chord: { ephemeris: Ephemeris; from: Vector3; to: Vector3 } | null;
}

/**
 * Broadcast orbits from any number of stations and files. An answer depends on what was added and on the
 * time asked for, never on earlier questions. It keeps everything until `forgetBefore` is called.
 */
export class EphemerisPool {
  private readonly tracks = new Map<SatelliteId, Track>();

  /** True if it told the pool something new. An orbit that no navigation satellite could fly is refused. */
  add(ephemeris: Ephemeris): boolean {
    const track = this.tracks.get(ephemeris.satellite) ?? { ephemerides: [], chordStart: NaN, chord: null };
    const index = firstNotBefore(track.ephemerides, ephemeris.referenceTime);
    const known: Ephemeris | undefined = track.ephemerides[index];
    const isRepeat = known?.referenceTime === ephemeris.referenceTime;
    const entry = isRepeat ? merged(known, ephemeris) : ephemeris;
    if (entry === null || !isPlausible(ephemeris)) return false;
    track.ephemerides.splice(index, isRepeat ? 1 : 0, entry);
    track.chordStart = NaN;
    this.tracks.set(ephemeris.satellite, track);
    return true;
  }

  /** The ephemeris nearest in time; null if that one is too old or says that the satellite is unhealthy. */
  select(satellite: SatelliteId, time: GpsSeconds): Ephemeris | null {
    const ephemeris = this.nearest(satellite, time);
    return ephemeris?.healthy ? ephemeris : null;
  }

  /** Earth-fixed, to 300 m, by the ephemeris selected for the start of the minute. */
  position(satellite: SatelliteId, time: GpsSeconds): Vector3 | null {
    const track = this.tracks.get(satellite);
    if (!track) return null;
    const start = Math.floor(time / KNOT_SECONDS) * KNOT_SECONDS;
    if (start !== track.chordStart) moveChord(track, start, this.select(satellite, start));
    if (!track.chord) return null;
    const { from, to } = track.chord;
    const share = (time - start) / KNOT_SECONDS;
    return [
      from[0] + (to[0] - from[0]) * share,
      from[1] + (to[1] - from[1]) * share,
      from[2] + (to[2] - from[2]) * share,
    ];
  }

  /** An unhealthy ephemeris still tells the channel. */
  glonassChannel(satellite: SatelliteId, time: GpsSeconds): number | null {
    const ephemeris = this.nearest(satellite, time);
    return ephemeris?.kind === 'glonass' ? ephemeris.channel : null;
  }

  groupDelays(satellite: SatelliteId, time: GpsSeconds): GroupDelays | null {
    const ephemeris = this.select(satellite, time);
    if (ephemeris?.kind !== 'kepler') return null;
    const delays = ephemeris.groupDelays;
    if (delays.bgdE5a === undefined || delays.bgdE5b !== undefined) return delays;
    // Galileo's F/NAV lacks the E5b delay, and may arrive before the I/NAV of the same time.
    const ephemerides = this.tracks.get(satellite)?.ephemerides ?? [];
    for (let index = firstNotBefore(ephemerides, ephemeris.referenceTime) - 1; index >= 0; index--) {
      const earlier = ephemerides[index];
      if (
        earlier.kind !== 'kepler' ||
        ephemeris.referenceTime - earlier.referenceTime > MAX_DELAY_LAG_SECONDS
      )
        break;
      if (earlier.groupDelays.bgdE5b !== undefined) return { ...earlier.groupDelays, ...delays };
    }
    return delays;
  }

  /** Drops the ephemerides that serve no time from `time` on, nor up to `sparedUntil`. Live use calls this to stay bounded. */
  forgetBefore(time: GpsSeconds, sparedUntil: GpsSeconds = -Infinity): void {
    for (const track of this.tracks.values()) {
      const { ephemerides } = track;
      // The last before `time` and the first after `sparedUntil` may be the nearest, however old.
      const last = ephemerides[Math.max(0, firstNotBefore(ephemerides, time - KNOT_SECONDS) - 1)];
      const end = firstNotBefore(ephemerides, last.referenceTime - MAX_DELAY_LAG_SECONDS);
      const first = sparedUntil === -Infinity ? 0 : firstNotBefore(ephemerides, sparedUntil) + 1;
      ephemerides.splice(first, end - first);
      track.chordStart = NaN;
    }
  }

  private nearest(satellite: SatelliteId, time: GpsSeconds): Ephemeris | null {
    const ephemerides = this.tracks.get(satellite)?.ephemerides;
    if (!ephemerides) return null;
    const index = firstNotBefore(ephemerides, time);
    const before = ephemerides[Math.max(index - 1, 0)];
    const after = ephemerides[Math.min(index, ephemerides.length - 1)];
    const nearest = time - before.referenceTime < after.referenceTime - time ? before : after;
    return Math.abs(time - nearest.referenceTime) <= MAX_AGE_SECONDS ? nearest : null;
  }
}

function moveChord(track: Track, start: GpsSeconds, ephemeris: Ephemeris | null): void {
  const previous = track.chordStart + KNOT_SECONDS === start ? track.chord : null;
  track.chordStart = start;
  track.chord = ephemeris && {
    ephemeris,
    from: previous?.ephemeris === ephemeris ? previous.to : satellitePosition(ephemeris, start),
    to: satellitePosition(ephemeris, start + KNOT_SECONDS),
  };
}

/** Looks at a second time too, which shows up a wild velocity or eccentricity. NaN fails. */
function isPlausible(ephemeris: Ephemeris): boolean {
  if (!Number.isFinite(ephemeris.referenceTime)) return false;
  return [0, 3600].every((seconds) => {
    const radius = Math.hypot(...satellitePosition(ephemeris, ephemeris.referenceTime + seconds));
    return radius > MIN_RADIUS_M && radius < MAX_RADIUS_M;
  });
}

/** What two messages of one reference time say together, or null if the second adds nothing. */
function merged(known: Ephemeris, repeat: Ephemeris): Ephemeris | null {
  const healthy = known.healthy && repeat.healthy;
  if (known.kind === 'kepler' && repeat.kind === 'kepler') {
    const groupDelays = { ...repeat.groupDelays, ...known.groupDelays };
    if (Object.keys(groupDelays).length > Object.keys(known.groupDelays).length) {
      return { ...known, healthy, groupDelays };
    }
  }
  return healthy === known.healthy ? null : { ...known, healthy };
}

function firstNotBefore(ephemerides: Ephemeris[], time: GpsSeconds): number {
  let low = 0;
  let high = ephemerides.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (ephemerides[middle].referenceTime < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

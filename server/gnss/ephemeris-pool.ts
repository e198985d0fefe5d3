import { type Ephemeris, GROUP_DELAY_NAMES, type GroupDelays, type Vector3 } from './ephemeris.js';
import { satellitePosition } from './orbit.js';
import { type SatelliteId, satelliteIds, systemOf } from './signals.js';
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
  /** Changes whenever an answer may have. */
  revision = 0;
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
    this.revision++;
    return true;
  }

  /** The ephemeris nearest in time; null if that one is too old or says that the satellite is unhealthy. */
  select(satellite: SatelliteId, time: GpsSeconds): Ephemeris | null {
    const ephemeris = this.nearest(satellite, time);
    return ephemeris?.healthy ? ephemeris : null;
  }

  /** Earth-fixed, to 300 m, by the ephemeris selected for the start of the minute. */
  position(satellite: SatelliteId, time: GpsSeconds): Vector3 | null {
    const chord = this.chordAt(satellite, time);
    if (!chord) return null;
    const { from, to } = chord;
    const share = (time - Math.floor(time / KNOT_SECONDS) * KNOT_SECONDS) / KNOT_SECONDS;
    return [
      from[0] + (to[0] - from[0]) * share,
      from[1] + (to[1] - from[1]) * share,
      from[2] + (to[2] - from[2]) * share,
    ];
  }

  /** The ephemeris behind `position`. */
  inUse(satellite: SatelliteId, time: GpsSeconds): Ephemeris | null {
    return this.chordAt(satellite, time)?.ephemeris ?? null;
  }

  /** An unhealthy ephemeris still tells the channel. */
  glonassChannel(satellite: SatelliteId, time: GpsSeconds): number | null {
    const ephemeris = this.nearest(satellite, time);
    return ephemeris?.kind === 'glonass' ? ephemeris.channel : null;
  }

  /**
   * A delay that the selected message lacks is taken from an earlier one: Galileo's F/NAV has none for E5b. Some
   * receivers send zeros for what they have not decoded, so a zero counts only if most satellites have a value.
   */
  groupDelays(satellite: SatelliteId, time: GpsSeconds): GroupDelays | null {
    const ephemeris = this.select(satellite, time);
    if (ephemeris?.kind !== 'kepler') return null;
    const delays: GroupDelays = {};
    for (const name of GROUP_DELAY_NAMES[systemOf(satellite)]) {
      const delay = this.lastDelay(ephemeris, name);
      if (delay || (delay === 0 && this.isSentByMost(name, satellite, time))) delays[name] = delay;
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
    this.revision++;
  }

  /** Drops every ephemeris with a later reference time. */
  forgetAfter(time: GpsSeconds): void {
    for (const [satellite, track] of this.tracks) {
      track.ephemerides = track.ephemerides.filter(({ referenceTime }) => referenceTime <= time);
      track.chordStart = NaN;
      if (track.ephemerides.length === 0) this.tracks.delete(satellite);
    }
    this.revision++;
  }

  private chordAt(satellite: SatelliteId, time: GpsSeconds): Track['chord'] {
    const track = this.tracks.get(satellite);
    if (!track) return null;
    const start = Math.floor(time / KNOT_SECONDS) * KNOT_SECONDS;
    if (start !== track.chordStart) moveChord(track, start, this.select(satellite, start));
    return track.chord;
  }

  /** The last that is not zero, if there is one. */
  private lastDelay({ satellite, referenceTime }: Ephemeris, name: keyof GroupDelays): number | undefined {
    const ephemerides = this.tracks.get(satellite)?.ephemerides ?? [];
    let delay: number | undefined;
    for (let index = firstNotBefore(ephemerides, referenceTime); index >= 0 && !delay; index--) {
      const earlier = ephemerides[index];
      if (earlier.kind !== 'kepler' || referenceTime - earlier.referenceTime > MAX_DELAY_LAG_SECONDS) break;
      delay = earlier.groupDelays[name] ?? delay;
    }
    return delay;
  }

  private isSentByMost(name: keyof GroupDelays, satellite: SatelliteId, time: GpsSeconds): boolean {
    const delays = satelliteIds(systemOf(satellite)).flatMap((other) => {
      const ephemeris = this.select(other, time);
      return (ephemeris && this.lastDelay(ephemeris, name)) ?? [];
    });
    return 2 * delays.filter((delay) => delay !== 0).length > delays.length;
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

/** Looks an hour ahead, which shows up a wild velocity or rate. NaN fails. */
function isPlausible(ephemeris: Ephemeris): boolean {
  if (!Number.isFinite(ephemeris.referenceTime)) return false;
  const [x, y, z] = satellitePosition(ephemeris, ephemeris.referenceTime + 3600);
  if (!isOrbitRadius(Math.sqrt(x * x + y * y + z * z))) return false;
  if (ephemeris.kind === 'glonass') return isOrbitRadius(Math.hypot(...ephemeris.position));
  const { sqrtSemiMajorAxis, eccentricity } = ephemeris;
  const axis = sqrtSemiMajorAxis * sqrtSemiMajorAxis;
  return isOrbitRadius(axis * (1 - eccentricity)) && isOrbitRadius(axis * (1 + eccentricity));
}

const isOrbitRadius = (meters: number): boolean => meters > MIN_RADIUS_M && meters < MAX_RADIUS_M;

/** What two messages of one reference time say together, or null if the second adds nothing. */
function merged(known: Ephemeris, repeat: Ephemeris): Ephemeris | null {
  let entry = known;
  if (known.healthy && !repeat.healthy) entry = { ...entry, healthy: false };
  // Those that an earlier release stored have no clock.
  if (!known.clock && repeat.clock) entry = { ...entry, clock: repeat.clock };
  for (const name of GROUP_DELAY_NAMES[systemOf(known.satellite)]) {
    if (entry.kind !== 'kepler' || repeat.kind !== 'kepler') break;
    const [held, offered] = [entry.groupDelays[name], repeat.groupDelays[name]];
    if (!held && offered !== undefined && offered !== held) {
      entry = { ...entry, groupDelays: { ...entry.groupDelays, [name]: offered } };
    }
  }
  return entry === known ? null : entry;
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

export const SPEED_OF_LIGHT_M_S = 299_792_458;

/** GPS, GLONASS, Galileo, BeiDou, QZSS and NavIC, by their RINEX letters. */
export const SYSTEMS = ['G', 'R', 'E', 'C', 'J', 'I'] as const;
export type System = (typeof SYSTEMS)[number];

/** As in RINEX: `G07`. QZSS counts from J01, which is PRN 193. */
export type SatelliteId = string;
/** Band and tracking mode as in RINEX 3.04: `1C`, `2W`. BeiDou B1I is `2I`. */
export type SignalCode = string;

const MAX_SATELLITE_NUMBER = 99;
const LAST_BEIDOU_2 = 18;
/** Built once, so that decoders allocate no strings. Having been keys, the ids compare by pointer in V8. */
const SATELLITE_IDS = Object.fromEntries(
  SYSTEMS.map((system) => {
    const ids: Record<SatelliteId, true> = {};
    for (let number = 0; number <= MAX_SATELLITE_NUMBER; number++)
      ids[system + String(number).padStart(2, '0')] = true;
    return [system, Object.keys(ids)];
  }),
) as Record<System, SatelliteId[]>;

/** By number. */
export function satelliteIds(system: System): readonly SatelliteId[] {
  return SATELLITE_IDS[system];
}

export function satelliteId(system: System, number: number): SatelliteId {
  return satelliteIds(system)[number];
}

export function systemOf(satellite: SatelliteId): System {
  return satellite[0] as System;
}

export function satelliteNumber(satellite: SatelliteId): number {
  return (satellite.charCodeAt(1) - 48) * 10 + satellite.charCodeAt(2) - 48;
}

/** By its number alone, which `beidouGeneration` takes as one piece of evidence. */
export function isBeidou2(satellite: SatelliteId): boolean {
  return systemOf(satellite) === 'C' && satelliteNumber(satellite) <= LAST_BEIDOU_2;
}

export function isSystem(letter: string): letter is System {
  return (SYSTEMS as readonly string[]).includes(letter);
}

/** Carrier frequencies by RINEX band (RINEX 3.05, tables 14 to 20). */
const BAND_HZ: Record<System, Partial<Record<number, number>>> = {
  G: { 1: 1575.42e6, 2: 1227.6e6, 5: 1176.45e6 },
  R: { 3: 1202.025e6, 4: 1600.995e6, 6: 1248.06e6 },
  E: { 1: 1575.42e6, 5: 1176.45e6, 6: 1278.75e6, 7: 1207.14e6, 8: 1191.795e6 },
  C: { 1: 1575.42e6, 2: 1561.098e6, 5: 1176.45e6, 6: 1268.52e6, 7: 1207.14e6, 8: 1191.795e6 },
  J: { 1: 1575.42e6, 2: 1227.6e6, 5: 1176.45e6, 6: 1278.75e6 },
  I: { 1: 1575.42e6, 5: 1176.45e6, 9: 2492.028e6 },
};

/** NaN for an unknown band, and for GLONASS G1 and G2 while the channel (−7 to +6) is unknown. */
export function carrierHz(system: System, code: SignalCode, glonassChannel: number | null): number {
  const band = code.charCodeAt(0) - 48;
  if (system === 'R' && (band === 1 || band === 2)) {
    if (glonassChannel === null) return NaN;
    return band === 1 ? 1602e6 + glonassChannel * 562.5e3 : 1246e6 + glonassChannel * 437.5e3;
  }
  return BAND_HZ[system][band] ?? NaN;
}

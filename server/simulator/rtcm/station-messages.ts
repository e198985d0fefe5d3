import { DAY_MS, type UnixMs } from '../../../shared/units.js';
import type { Vector3 } from '../../gnss/ephemeris.js';
import { leapSecondsAt } from '../../gnss/time.js';
import type { FrameWriter } from './frame-writer.js';

/** The pipeline labels a station as simulated by this name. */
export const RECEIVER_TYPE = 'IONOWATCH SIMULATOR';
export const ANTENNA_TYPE = 'SIMULATED';
export const STATION_NUMBER = 0;
const UNIX_EPOCH_MJD = 40_587;
const COORDINATE_STEP_M = 0.0001;

/** The date (1013), the equipment (1033) and the position (1006). */
export function writeStationMessages(
  writer: FrameWriter,
  station: { positionEcef: Vector3; seed: number },
  timeMs: UnixMs,
): void {
  writer.begin(1013);
  writer.put(12, STATION_NUMBER);
  writer.put(16, UNIX_EPOCH_MJD + Math.floor(timeMs / DAY_MS));
  writer.put(17, Math.floor((timeMs % DAY_MS) / 1000));
  writer.put(5, 0); // announcements
  writer.put(8, leapSecondsAt(timeMs));
  writer.end();

  writer.begin(1033);
  writer.put(12, STATION_NUMBER);
  putText(writer, ANTENNA_TYPE);
  writer.put(8, 0); // antenna set-up
  putText(writer, ''); // antenna serial number
  putText(writer, RECEIVER_TYPE);
  putText(writer, '1'); // firmware
  putText(writer, String(station.seed)); // serial number: another seed is another receiver
  writer.end();

  const [x, y, z] = station.positionEcef;
  writer.begin(1006);
  writer.put(12, STATION_NUMBER);
  writer.put(6, 0); // ITRF year
  writer.put(4, 0b1110); // GPS, GLONASS, Galileo; not a virtual station
  writer.putScaled(38, x, COORDINATE_STEP_M);
  writer.put(2, 0b10); // one oscillator; reserved
  writer.putScaled(38, y, COORDINATE_STEP_M);
  writer.put(2, 0); // quarter cycle
  writer.putScaled(38, z, COORDINATE_STEP_M);
  writer.put(16, 0); // antenna height
  writer.end();
}

function putText(writer: FrameWriter, text: string): void {
  writer.put(8, text.length);
  for (let index = 0; index < text.length; index++) writer.put(8, text.charCodeAt(index));
}

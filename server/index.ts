/** The library's whole public surface. Everything here keeps working in later releases. */
export { rangeError, tecuPerMeter } from '../shared/delay.js';
export { type Mapping, mappingFactor } from '../shared/mapping.js';
export type { TecStatus } from '../shared/rows.js';
export type { Position } from '../shared/units.js';
export { RtcmDecoder } from './formats/rtcm/decoder.js';
export type { Epoch, GnssRecord, SatelliteObservation, SignalObservation } from './gnss/records.js';
export { computeTec, type ComputeTecOptions, decodeRtcm } from './pipeline/operators.js';
export type { Link, TecSample } from './tec/sample.js';

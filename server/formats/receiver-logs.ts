/** Receivers' own formats, which are recognised but not decoded: RTKLIB converts them. */

/** By the names that RTKLIB gives them. */
export type ReceiverFormat = keyof typeof PROTOCOLS;

export interface ReceiverLog {
  format: ReceiverFormat;
  /** Whether raw measurements that RTKLIB can read were among the messages. */
  hasMeasurements: boolean;
}

interface Protocol {
  name: string;
  /** The messages that the receiver must send. */
  needs: string;
  sync: number[];
  /** Of the whole frame that `header` starts. */
  frameBytes(header: DataView): number;
  isIntact(frame: Uint8Array): boolean;
  isMeasurement(header: DataView): boolean;
}

/** Enough of any of the three to hold the message's number and length. */
const HEADER_BYTES = 10;
/** A checksum of 16 bits is met by chance now and then. */
const MIN_FRAMES = 2;
/** Times the input's length. A false start costs the checksum of up to 64 KiB. */
const MAX_CHECKED_SHARE = 8;
const RTCM_MESSAGES = '1077,1087,1097,1117,1127,1019,1020,1042,1044,1046';
const RELAY_PORT = 2102;

const PROTOCOLS = {
  ubx: {
    name: 'u-blox UBX',
    needs: 'UBX-RXM-RAWX and UBX-RXM-SFRBX',
    sync: [0xb5, 0x62],
    frameBytes: (header) => 8 + header.getUint16(4, true),
    isIntact: (frame) => fletcher8(frame.subarray(2, -2)) === lastWord(frame),
    isMeasurement: (header) => [0x0210, 0x0215].includes(header.getUint16(2)),
  },
  sbf: {
    name: 'Septentrio SBF',
    needs: 'MeasEpoch and the raw navigation bits',
    sync: [0x24, 0x40],
    frameBytes: (header) => header.getUint16(6, true),
    isIntact: (frame) => frame.length >= 8 && crc16(frame.subarray(4)) === lastWord(frame.subarray(0, 4)),
    isMeasurement: (header) => (header.getUint16(4, true) & 0x1fff) === 4027,
  },
  nov: {
    name: 'NovAtel OEM',
    needs: 'RANGEB or RANGECMPB, and RAWEPHEMB',
    sync: [0xaa, 0x44, 0x12],
    frameBytes: (header) => header.getUint8(3) + header.getUint16(8, true) + 4,
    // Taken over the data and its own CRC, this CRC is zero.
    isIntact: (frame) => crc32(frame) === 0,
    isMeasurement: (header) => [43, 140].includes(header.getUint16(4, true)),
  },
} satisfies Record<string, Protocol>;

const lastWord = (bytes: Uint8Array): number => bytes[bytes.length - 2] | (bytes[bytes.length - 1] << 8);

function fletcher8(bytes: Uint8Array): number {
  let [sum, sumOfSums] = [0, 0];
  for (const byte of bytes) {
    sum = (sum + byte) & 0xff;
    sumOfSums = (sumOfSums + sum) & 0xff;
  }
  return sum | (sumOfSums << 8);
}

function crc16(bytes: Uint8Array): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte << 8;
    for (let bit = 0; bit < 8; bit++) crc = ((crc << 1) ^ (crc & 0x8000 ? 0x1021 : 0)) & 0xffff;
  }
  return crc;
}

function crc32(bytes: Uint8Array): number {
  let crc = 0;
  for (const byte of bytes) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return crc;
}

function findLog(format: ReceiverFormat, bytes: Uint8Array): ReceiverLog | null {
  const { sync, frameBytes, isIntact, isMeasurement }: Protocol = PROTOCOLS[format];
  let budget = MAX_CHECKED_SHARE * bytes.length;
  let frames = 0;
  let hasMeasurements = false;
  for (let at = 0; (at = bytes.indexOf(sync[0], at)) >= 0 && at + HEADER_BYTES <= bytes.length; at++) {
    if (sync.some((byte, index) => bytes[at + index] !== byte)) continue;
    const header = new DataView(bytes.buffer, bytes.byteOffset + at, HEADER_BYTES);
    const length = frameBytes(header);
    if (at + length > bytes.length) continue;
    if ((budget -= length) < 0) break;
    if (!isIntact(bytes.subarray(at, at + length))) continue;
    hasMeasurements ||= isMeasurement(header);
    if (++frames >= MIN_FRAMES && hasMeasurements) break;
    at += length - 1;
  }
  return frames >= MIN_FRAMES ? { format, hasMeasurements } : null;
}

/** Looks for whole messages, which may lie among others. A few seconds of a stream are enough. */
export function recogniseReceiverLog(bytes: Uint8Array): ReceiverLog | null {
  const logs = (Object.keys(PROTOCOLS) as ReceiverFormat[]).flatMap((format) => findLog(format, bytes) ?? []);
  return logs.find((log) => log.hasMeasurements) ?? logs.at(0) ?? null;
}

const shellWord = (text: string): string =>
  /^[\w./+,:=@-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;

function missingMeasurements({ format, hasMeasurements }: ReceiverLog): string {
  return hasMeasurements
    ? ''
    : ` No raw measurements were seen in it: the receiver must send ${PROTOCOLS[format].needs}.`;
}

/** Completes "it is …". Where the log is packed or piped, `path` is the name to save it under first. */
export function convbinAdvice(log: ReceiverLog, path: string, isSaved = true): string {
  const input = shellWord(path);
  // The log's own folder may be read-only.
  const [observations, navigation] = ['.obs', '.nav'].map((ending) =>
    shellWord(path.replace(/.*[\\/]/s, '') + ending),
  );
  const steps = isSaved ? 'Convert' : `Save it unpacked as ${input}, convert`;
  return (
    `a ${PROTOCOLS[log.format].name} log.${missingMeasurements(log)} ${steps} it with RTKLIB:\n` +
    `  convbin -r ${log.format} -v 3.04 -os -o ${observations} -n ${navigation} ${input}\n` +
    `and give ${observations} --nav ${navigation}. If the log holds no ephemerides, give --nav igs instead.`
  );
}

/**
 * Whole sentences. `input` is the stream as `str2str` names it, without real credentials:
 * `tcpcli://HOST:PORT` or `ntrip://USER:PASSWORD@HOST:PORT/MOUNT`.
 */
export function str2strAdvice(log: ReceiverLog, input: string): string {
  return (
    `The stream is ${PROTOCOLS[log.format].name}, not RTCM 3.${missingMeasurements(log)} ` +
    'Have the receiver send RTCM 3 (MSM4 to MSM7), or convert it with RTKLIB: ' +
    `str2str -in ${shellWord(`${input}#${log.format}`)} -out 'tcpsvr://:${RELAY_PORT}#rtcm3' -msg ${RTCM_MESSAGES} ` +
    `and read tcp://127.0.0.1:${RELAY_PORT}.`
  );
}

import { decodeText } from './lines.js';

/** `other` may be RTCM, which has no signature and can start anywhere. */
export type FileFormat = keyof typeof FORMAT_NAMES;

/** How many leading bytes `identifyFormat` needs. */
export const HEAD_BYTES = 1024;

/** Each completes "it is …". */
export const FORMAT_NAMES = {
  empty: 'empty',
  gzip: 'compressed too many times over; unpack it first',
  compress: 'compressed too many times over; unpack it first',
  rinex: 'a RINEX file',
  ionex: 'an IONEX map file, which belongs after --map',
  'bias-sinex': 'a Bias-SINEX file, which belongs after --biases',
  'code-dcb': 'a DCB file, which belongs after --biases',
  zip: 'a zip archive of several files, or inside another packed file; unpack it first',
  tar: 'a tar archive; unpack it first',
  bzip2: 'compressed too many times over; unpack it first',
  xz: 'compressed with xz; unpack it first',
  zstd: 'compressed with zstd; unpack it first',
  '7z': 'a 7z archive; unpack it first',
  'utf-16': 'UTF-16 text',
  'bare-cr': 'text whose lines end in a bare carriage return',
  html: 'a web page, probably the login or error page of a failed download',
  'git-lfs': 'a Git LFS pointer, not the data; run "git lfs pull"',
  sp3: 'an SP3 orbit file; give a RINEX navigation file instead',
  other: 'of no known format',
};

/** Matched against the head as Latin-1, in order. */
const SIGNATURES: [FileFormat, RegExp][] = [
  ['zip', /^PK(\cC\cD|\cE\cF)/],
  ['bzip2', /^BZh\d(1AY&SY|\cWrE8P)/],
  ['xz', /^\xfd7zXZ/],
  ['zstd', /^\(\xb5\/\xfd/],
  ['7z', /^7z\xbc\xaf/],
  ['tar', /^.{257}ustar/s],
  ['utf-16', /^(\xff\xfe|\xfe\xff|\0)?([\r\n -~]\0){8}|^\xfe\xff(\0[\r\n -~]){8}/],
  ['bare-cr', /^[^\n\0]*(VERS|%=BIA|DCB)[^\n\0]*\r[ -~][^\n\0]*$/],
];
/** Matched against the head as text, with control characters as blanks. */
const TEXT_SIGNATURES: [FileFormat, RegExp][] = [
  ['html', /^\s*<(!doctype|html|head|body|\?xml)/i],
  ['rinex', /RINEX VERSION \/ TYPE|CRINEX VERS/],
  ['ionex', /IONEX VERSION \/ TYPE/],
  ['bias-sinex', /%=BIA/],
  ['code-dcb', /(P1-P2|P1-C1|P2-C2)\)? (DCB|CODE BIASES)/],
  ['git-lfs', /^version https:\/\/git-lfs/],
  ['sp3', /^#[a-d][PV]\d{4} /],
];

/** Tells a file's format from its first `HEAD_BYTES`, or from all of a shorter one. */
export function identifyFormat(head: Uint8Array): FileFormat {
  if (head[0] === 0x1f && head[1] === 0x8b) return 'gzip';
  if (head[0] === 0x1f && head[1] === 0x9d) return 'compress';
  const bytes = head.subarray(0, HEAD_BYTES);
  const latin1 = String.fromCharCode(...bytes);
  if (bytes.length < HEAD_BYTES && /^(\xef\xbb\xbf)?\s*$/.test(latin1)) return 'empty';
  const text = decodeText(bytes);
  const match =
    SIGNATURES.find(([, pattern]) => pattern.test(latin1)) ??
    TEXT_SIGNATURES.find(([, pattern]) => pattern.test(text));
  return match?.[0] ?? 'other';
}

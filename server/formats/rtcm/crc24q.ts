/** The generator of CRC-24Q, moved to the top of a 32-bit word so that shifts need no mask. */
const POLYNOMIAL = 0x864cfb << 8;
const SLICES = 8;

/** Entry `256·n + byte` is the remainder of that byte followed by n zero bytes. */
const TABLE = new Int32Array(256 * SLICES);
for (let byte = 0; byte < 256; byte++) {
  let remainder = byte << 24;
  for (let slice = 0; slice < SLICES; slice++) {
    for (let bit = 0; bit < 8; bit++) remainder = (remainder << 1) ^ (remainder < 0 ? POLYNOMIAL : 0);
    TABLE[256 * slice + byte] = remainder;
  }
}

/** RTCM 10403.3, section 4, eight bytes a step. It is 0 over a whole, undamaged frame. */
export function crc24q(data: DataView, start: number, end: number): number {
  let crc = 0;
  let at = start;
  for (; at + SLICES <= end; at += SLICES) {
    const high = crc ^ data.getInt32(at);
    const low = data.getInt32(at + 4);
    crc =
      TABLE[0x700 + (high >>> 24)] ^
      TABLE[0x600 + ((high >>> 16) & 0xff)] ^
      TABLE[0x500 + ((high >>> 8) & 0xff)] ^
      TABLE[0x400 + (high & 0xff)] ^
      TABLE[0x300 + (low >>> 24)] ^
      TABLE[0x200 + ((low >>> 16) & 0xff)] ^
      TABLE[0x100 + ((low >>> 8) & 0xff)] ^
      TABLE[low & 0xff];
  }
  for (; at < end; at++) crc = (crc << 8) ^ TABLE[(crc >>> 24) ^ data.getUint8(at)];
  return crc >>> 8;
}

const LENGTH_BYTES = 4;

/** Each part follows its length, in 32 bits, little-endian. */
export function joinParts(parts: Buffer[]): Buffer {
  const bytes = Buffer.allocUnsafe(parts.reduce((size, part) => size + LENGTH_BYTES + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    offset = bytes.writeUInt32LE(part.length, offset);
    offset += part.copy(bytes, offset);
  }
  return bytes;
}

export function splitParts(bytes: Buffer): Buffer[] {
  const parts: Buffer[] = [];
  for (let offset = 0; offset < bytes.length;) {
    const start = offset + LENGTH_BYTES;
    offset = start + bytes.readUInt32LE(offset);
    parts.push(bytes.subarray(start, offset));
  }
  return parts;
}

/** The first bytes of a stream, up to a limit. They are copied, since a view would keep its whole socket buffer. */
export class Opening {
  private parts: Buffer[] = [];
  length = 0;

  constructor(private readonly maxBytes: number) {}

  get isFull(): boolean {
    return this.length === this.maxBytes;
  }

  get bytes(): Buffer {
    return Buffer.concat(this.parts);
  }

  push(bytes: Uint8Array): void {
    if (this.isFull || bytes.length === 0) return;
    const part = Buffer.from(bytes.subarray(0, this.maxBytes - this.length));
    this.parts.push(part);
    this.length += part.length;
  }
}

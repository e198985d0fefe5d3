declare module 'unbzip2-stream/lib/bzip2.js' {
  /** Gives the next bits as a number; null skips to the next whole byte. */
  type ReadBits = (count: number | null) => number;

  const decoder: {
    /** The stream's block size, in units of 100,000 bytes. */
    header(read: ReadBits): number;
    /** Decodes one block, and gives the stream's checksum so far, or null at its end. */
    decompress(
      read: ReadBits,
      write: (byte: number) => void,
      work: Int32Array,
      blockBytes: number,
      checksum: number,
    ): number | null;
  };
  export default decoder;
}

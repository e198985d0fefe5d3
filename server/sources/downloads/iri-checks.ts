import { createHash } from 'node:crypto';
import { InputError } from '../../input-error.js';
import { IGRF_FILE, INDEX_FILE, parseIgrf, parseIndices, parseMap } from '../../models/iri/data-files.js';

/** SHA-256 of each map of IRI-2012: of its numbers joined by commas, so that a copy's line ends do not count. */
const MAP_HASHES: Record<string, string> = {
  'ccir11.asc': '6483202a450f9b00cadbaf118fc557eda7d9ef9836b53678858da87bb2c0fece',
  'ccir12.asc': 'f17752f7d2d7037b26b28920078a62df5271738f1d35c1d7a4a992bbd8ddac46',
  'ccir13.asc': '1e76e84c5ec29885b98f9a208a21730e758f55daa874966e23abd61b7a53bcd1',
  'ccir14.asc': '25b288e5aff1112a604510ebeb158c35dbbd2e2ad53e3a5d356d3ee917025368',
  'ccir15.asc': '92178842183de7e2fd89bd0291a391911a1a93a28401856be6c420232a4b6eea',
  'ccir16.asc': 'ef8cf9b9db2850c3852d80aa75cd144f21f47f1c6b41e0ff36ebe2520008ad26',
  'ccir17.asc': 'e1cea9a2193f72f20eced28b7b0e14b9ddbb765940853d4ba3a5618845217cdb',
  'ccir18.asc': 'c787d3be43f9fc7f6346761918798ca1371df8283a552dce0e19b59e500fba1d',
  'ccir19.asc': '4d86ddb52c8be6fe05bc08edb33aefa29153692cef3cf9104b73d1af54d6beed',
  'ccir20.asc': 'b074fe7fd627597568c1260ba8c47e5b9351494923bee7333f80d077d07477ab',
  'ccir21.asc': '8de27e1f7af17c76b4c728fec874ba4762a03b8228ad8a76e75428587b2355f1',
  'ccir22.asc': 'ab531bbc593bb9fd2cd256e6a08291ac34c283ec49d3cc0900589b56e66479c1',
  'ursi11.asc': '650e8de43d91be14b3623aa1e382dad07a5f150ce902bcfc49764d99af95176b',
  'ursi12.asc': '7a2e24b06d6e2bcd04e92dc0fcf3772d4752bfe5c203e09921a77b2c1c471378',
  'ursi13.asc': '99e9b72a767c06eaaee017aaa14178cd117ec1eef931dd433f2f8992b4967ba1',
  'ursi14.asc': '53f8e322b5195a618a6b44884152c25bbab738491ccf06b8506bae95d990192c',
  'ursi15.asc': '14f12cdc6e3cd7a93038b8dfb4ecc409ba839b8cd7bbf5a3fa4073fbb9225668',
  'ursi16.asc': '09c935fbf416ba420902f54823f9c166c2604a5cc3a5546490a658943a53dc11',
  'ursi17.asc': '12fafc75e51f80f87c237351a172a7b58c8e5f5279bb071b1753ef4b21aca2f6',
  'ursi18.asc': 'aa5ac1aa7125ca48ddc91a06e7d077918a19929443b384aa85529b4e6a4ef670',
  'ursi19.asc': '852b8db5c60ea258ae0ba5124c55a74e74abeba05039294a68baa2be01468359',
  'ursi20.asc': '611d1a04867e868ef2606329c1738d6c0de3628db822db1331e20b5c8aae4490',
  'ursi21.asc': '920b718ef754f7f4c0e5ced6d124c3c08438d749c97fa0e6b2ec7ab6050e0c1f',
  'ursi22.asc': '487267e4ec997fa5227d2b01a50a5bf0d4e823a9a406f39784c2f11b15dbbd7f',
};

/** What is wrong with one of the IRI's files, or null. */
export function checkIriFile(file: string, bytes: Buffer): string | null {
  const text = String(bytes);
  try {
    if (file === INDEX_FILE) parseIndices(text);
    else if (file === IGRF_FILE) parseIgrf(text);
    else if (createHash('sha256').update(parseMap(file, text).join()).digest('hex') !== MAP_HASHES[file])
      return `${file} is not the published map: its hash differs`;
    return null;
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

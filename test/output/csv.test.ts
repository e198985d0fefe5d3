import { expect, it } from 'vitest';
import { csvLine } from '../../server/output/csv.js';

it.each([
  ['1C-2W', '1C-2W'],
  ['-1.50', '-1.50'],
  ['No data: "HYDE", again', '"No data: ""HYDE"", again"'],
  ['two\nlines', '"two\nlines"'],
  ['=1+1', `"'=1+1"`],
  ['-1+A1', `"'-1+A1"`],
])('writes the text %j as text', (text, cell) => {
  expect(csvLine([text, -2, null])).toBe(`${cell},-2,\n`);
});

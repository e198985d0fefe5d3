const plain = (html: string) =>
  html
    .replace(/<[^>]*>/g, ' ')
    .replace(/\s+/g, ' ')
    .trim();

/** What a reader sees, without the drawings. */
export const pageText = (page: string) => plain(page.replace(/<(style|svg)[^]*?<\/\1\s*>/g, ''));

/** The numbers in each row with this heading, in the table whose caption holds `caption`. */
export function tableRows(page: string, caption: string, heading: string) {
  const table = page
    .split('<table')
    .slice(1)
    .find((part) => plain(part.split('</caption')[0]).includes(caption))!;
  return table
    .split('</table')[0]
    .split('<tr')
    .map((row) => [...row.matchAll(/<t[hd]\b[^>]*>([^]*?)<\/t[hd]/g)].map(([, cell]) => plain(cell)))
    .filter(([first]) => first === heading)
    .map((cells) => cells.slice(1).map((cell) => Number(cell.replace('−', '-'))));
}

/** The page's building blocks, numbered in the order in which they are made. */
import { type Content, html, type Markup } from './markup.js';
import { panel, type Plot } from './plot.js';

export interface Section {
  title: string;
  /** Sentences for the summary at the top. */
  findings: string[];
  body: Content[];
}

export interface Table {
  caption: string;
  /** Headings over several columns, after the first. */
  groups?: [title: string, columns: number][];
  columns: string[];
  /** A row's first cell is its heading; a row of one cell heads those below it. */
  rows: Content[][];
}

export class Layout {
  private figures = 0;
  private tables = 0;

  /** `label` opens every caption, so that it stays with a figure that is copied out. */
  constructor(private readonly label: string) {}

  figure(caption: string, plots: Plot[]): Markup {
    return html`<figure>
      <div class="panels">${plots.map((plot, i) => panel(plot, plots.length > 1 ? 'abcd'[i] : ''))}</div>
      <figcaption><b>Figure ${++this.figures}.</b> ${this.label}${caption}</figcaption>
    </figure>`;
  }

  table({ caption, groups, columns, rows }: Table): Markup {
    const groupCells = groups?.map(
      ([title, span]) => html`<th scope="colgroup" colspan="${span}">${title}</th>`,
    );
    const row = ([heading, ...cells]: Content[]): Markup =>
      cells.length === 0
        ? html`<tr class="part">
            <th scope="rowgroup" colspan="${columns.length}">${heading}</th>
          </tr>`
        : html`<tr>
            <th scope="row">${heading}</th>
            ${cells.map((cell) => html`<td>${cell}</td>`)}
          </tr>`;
    return html`<div class="table">
      <table style="--column: ${Math.min(12, Math.floor(90 / columns.length))}%">
        <caption>
          <b>Table ${++this.tables}.</b>
          ${this.label}${caption}
        </caption>
        <thead>
          ${
            groupCells
              ? html`<tr class="groups">
                  <td></td>
                  ${groupCells}
                </tr>`
              : null
          }
          <tr>
            ${columns.map((title) => html`<th scope="col">${title}</th>`)}
          </tr>
        </thead>
        <tbody>
          ${rows.map(row)}
        </tbody>
      </table>
    </div>`;
  }
}

export const paragraph = (text: string): Markup => html`<p>${text}</p>`;
export const notice = (text: string): Markup => html`<p class="notice">${text}</p>`;

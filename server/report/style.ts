import { Markup } from './markup.js';

export const STYLE = new Markup(`
:root { color-scheme: light; --sans: "Helvetica Neue", Helvetica, Arial, "Liberation Sans", sans-serif; }
body { margin: 0 auto; padding: 40px 20px; max-width: 960px; background: #fff; color: #16191d;
  font: 16px/1.5 Charter, Georgia, "Liberation Serif", serif; overflow-wrap: break-word; }
h1, h2, h3, dl, table, svg, .legend, .kicker, .notice { font-family: var(--sans); }
.kicker { margin: 0; color: #555c66; font-size: 12px; letter-spacing: .08em; text-transform: uppercase; }
h1 { margin: 4px 0 14px; font-size: 30px; line-height: 1.2; }
h2 { margin: 36px 0 14px; padding-bottom: 5px; border-bottom: 1px solid #c9ced6; font-size: 18px; break-after: avoid; }
h3 { margin: 0 0 2px; font-size: 13px; }
dl { display: flex; flex-wrap: wrap; gap: 8px 32px; margin: 0; padding: 12px 0; border-block: 1px solid #16191d; font-size: 13px; }
dl div { min-width: 0; }
dt { color: #555c66; font-size: 11px; letter-spacing: .05em; text-transform: uppercase; }
dd { margin: 0; }
ul { padding-left: 20px; }
li + li { margin-top: 4px; }
figure { margin: 0 0 28px; break-inside: avoid; }
figcaption, caption { font: 14px/1.45 Charter, Georgia, "Liberation Serif", serif; text-align: left; }
figcaption { margin-top: 8px; }
.panels { display: grid; grid-template-columns: 1fr 1fr; gap: 14px 16px; }
.wide { grid-column: 1 / -1; }
.panel > svg { display: block; width: 100%; }
svg { fill: none; stroke-linecap: round; stroke-linejoin: round; }
text { fill: #16191d; font-size: 12px; text-anchor: middle; }
.tick { font-size: 11px; }
.end { text-anchor: end; }
.minor { fill: #5f6670; font-size: 10.5px; }
.grid { stroke: #e4e7eb; stroke-width: .7; }
.frame { stroke: #30353c; stroke-width: .8; }
.legend { display: flex; flex-wrap: wrap; justify-content: center; gap: 0 11px; margin: 2px 0 0; padding: 0; list-style: none; font-size: 11px; }
.legend li { display: flex; align-items: center; gap: 3px; margin: 0; }
.legend svg { width: 22px; }
.table { margin: 0 0 28px; overflow-x: auto; break-inside: avoid; }
table { width: 100%; border-collapse: collapse; border-block: 1.5px solid #16191d; font-size: 13px; font-variant-numeric: tabular-nums; }
caption { padding-bottom: 6px; }
th, td { padding: 2px 10px; text-align: right; white-space: nowrap; }
th:first-child { text-align: left; }
thead tr:last-child { border-bottom: 1px solid #16191d; }
thead tr:last-child th + th { width: var(--column); }
code { font-size: 13px; white-space: nowrap; }
tbody th { font-weight: normal; }
.groups th { text-align: center; background: linear-gradient(#9aa1ab, #9aa1ab) right bottom / calc(100% - 16px) 1px no-repeat; }
.part th { padding-top: 8px; font-style: italic; }
mark { margin: 0 -5px; padding: 2px 5px; background: #dbe9f5; color: inherit; }
.notice, .answer { padding: 10px 14px; border-left: 4px solid #c47f00; background: #fdf5e3; break-inside: avoid; }
.notice { font-size: 14px; }
.answer { border-color: #0072b2; background: #eef5fb; }
.notes { font-size: 14px; break-inside: avoid; }
@media screen and (max-width: 700px) {
  .panels { grid-template-columns: minmax(0, 1fr); }
  .wide { overflow-x: auto; }
  .wide > svg { min-width: 700px; }
}
@page { margin: 14mm; }
@media print { body { padding: 0; zoom: .72; print-color-adjust: exact; } }
`);

/** The 12-month means of the sunspot number (Rz12) and of the ionospheric index (IG12) that drive the model. */
import { InputError } from '../../input-error.js';
import { mix } from './math.js';
import type { Site } from './site.js';

export interface SolarIndices {
  /** On the scale from before the 2015 recalibration, to which the model was fitted. */
  rz12: number;
  ig12: number;
}

/** Months are counted as 12 × year + month. The lists begin a month before the first and end a month after the last. */
export interface IndexTable {
  firstMonth: number;
  lastMonth: number;
  rz12: number[];
  ig12: number[];
}

export interface SolarActivity extends SolarIndices {
  /** The 10.7 cm flux that Rz12 implies. No measured flux is used. */
  f107: number;
  /** The two months between whose middles the date lies; January is 0. */
  months: (SolarIndices & { month: number })[];
  laterMonthShare: number;
}

export function monthName(monthCount: number): string {
  return `${Math.floor(monthCount / 12)}-${String((monthCount % 12) + 1).padStart(2, '0')}`;
}

/** With the user's Rz12 the table is not consulted, so any date works. */
export function solarActivity(table: IndexTable, site: Site, user: Partial<SolarIndices>): SolarActivity {
  const month = 12 * site.year + site.month;
  if (user.rz12 === undefined) checkCovered(table, month);
  const dateMs = Date.UTC(site.year, site.month, site.dayOfMonth);
  const earlier = dateMs >= middleMs(month) ? month : month - 1;
  const laterMonthShare = (dateMs - middleMs(earlier)) / (middleMs(earlier + 1) - middleMs(earlier));
  const months = [earlier, earlier + 1].map((count) => {
    const row = count - table.firstMonth + 1;
    return {
      month: count % 12,
      rz12: user.rz12 ?? table.rz12[row],
      ig12: user.ig12 ?? (user.rz12 === undefined ? table.ig12[row] : typicalIg12(user.rz12)),
    };
  });
  const rz12 = mix(months[0].rz12, months[1].rz12, laterMonthShare);
  const ig12 = mix(months[0].ig12, months[1].ig12, laterMonthShare);
  return { rz12, ig12, f107: 63.75 + 0.728 * rz12 + 0.00089 * rz12 ** 2, months, laterMonthShare };
}

function middleMs(monthCount: number): number {
  const month = monthCount % 12;
  return Date.UTC(Math.floor(monthCount / 12), month, month === 1 ? 14 : 15);
}

/** IRI's own regression, which saturates as foF2 does. */
function typicalIg12(rz12: number): number {
  return Math.min(174, -12.349154 + 1.4683266 * rz12 - 2.67690893e-3 * rz12 ** 2);
}

function checkCovered({ firstMonth, lastMonth }: IndexTable, month: number): void {
  const ownIndices =
    'give your own indices (--rz12 and --ig12, or rz12 and ig12 under iri in the configuration)';
  if (month > lastMonth) {
    throw new InputError(
      `IRI has no solar indices for ${monthName(month)}: ig_rz.dat ends in ${monthName(lastMonth)}. ` +
        `Run "ionowatch iri fetch" for a newer file, or ${ownIndices}.`,
    );
  }
  if (month < firstMonth) {
    throw new InputError(
      `IRI has no solar indices for ${monthName(month)}: ig_rz.dat begins in ${monthName(firstMonth)}. ` +
        `For earlier dates, ${ownIndices}.`,
    );
  }
}

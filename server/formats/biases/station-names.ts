import type { StationNames } from '../../gnss/satellite-biases.js';

/** A receiver as a bias file names it. */
export interface ListedStation {
  name: string;
  domes?: string;
}

export const DOMES_NUMBER = /\b\d{5}[MS]\d{3}\b/;
/** `ABMF` or `ABMF00GLP`, alone or as in a mount (`ABMF0`, `ABMF00GLP0`) or a file (`abmf0010.16o`, `ABMF00GLP_R_…`). */
const IGS_NAME = /^([A-Z\d]{4})(?:(\d\d[A-Z]{3})(?:\d?$|_)|\d?$|\d{3}[\dA-X](?:$|\.)| +\d{5}[MS]\d{3}$)/;

/** The four letters must agree, and so must the rest of the long name and the DOMES number where both are known. */
export function isSameStation(listed: ListedStation, { names, markerNumber = '' }: StationNames): boolean {
  const domes = DOMES_NUMBER.exec(markerNumber.toUpperCase())?.[0];
  if (domes && listed.domes && domes !== listed.domes) return false;
  const listedName = listed.name.toUpperCase();
  const [, listedSite, listedRest] = IGS_NAME.exec(listedName) ?? [];
  for (const name of names.map((text) => text.trim().toUpperCase())) {
    if (name === listedName) return true;
    const [, site, rest] = IGS_NAME.exec(name) ?? [];
    // A marker that names another station is not overruled by the name of its file.
    if (site) return site === listedSite && (!rest || !listedRest || rest === listedRest);
  }
  return false;
}

import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { LinkMaxima, TABLE_HEIGHTS_KM } from '../../server/report/link-maxima.js';
import { mappingFactor, MAPPINGS } from '../../shared/mapping.js';

const links = fc.array(fc.tuple(fc.integer({ min: 1, max: 300 }), fc.integer({ min: 5, max: 90 })), {
  minLength: 1,
  maxLength: 50,
});

function maximaOf(list: [stec: number, elevation: number][]) {
  const maxima = new LinkMaxima();
  for (const [stec, elevation] of list) maxima.add(stec, elevation);
  return maxima;
}

describe('the results of Durga Rao and Srilatha Indira Dutt', () => {
  it('has the SLM factor 2.0817 at 22.295° and 350 km', () => {
    expect(mappingFactor('slm', 22.295, 350)).toBeCloseTo(2.0817, 4);
  });

  it('has an MSLM factor there that is 0.2% above the 2.1017 that they print', () => {
    expect(mappingFactor('mslm', 22.295, 350)).toBeCloseTo(2.106, 3);
  });

  it("finds MSLM's factor the larger and its VTEC the smaller, at every height and for any links", () => {
    fc.assert(
      fc.property(links, fc.constantFrom(...TABLE_HEIGHTS_KM), (list, heightKm) => {
        const maxima = maximaOf(list);
        expect(maxima.factor('mslm', heightKm)).toBeGreaterThan(maxima.factor('slm', heightKm));
        expect(maxima.vtec('mslm', heightKm)).toBeLessThan(maxima.vtec('slm', heightKm));
      }),
    );
  });

  it("finds the opposite with CODE's form of MSLM", () => {
    expect(mappingFactor('mslm-code', 22.295, 350)).toBeLessThan(mappingFactor('slm', 22.295, 350));
  });
});

describe('the maxima of links', () => {
  it('are those of a plain search', () => {
    fc.assert(
      fc.property(
        links,
        fc.constantFrom(...MAPPINGS),
        fc.constantFrom(...TABLE_HEIGHTS_KM),
        fc.constantFrom(0, -310),
        (list, mapping, heightKm, bias) => {
          const biased = list.map(([stec, elevation]): [number, number] => [stec + bias, elevation]);
          const vtec = biased.map(([stec, elevation]) => stec / mappingFactor(mapping, elevation, heightKm));
          expect(maximaOf(biased).vtec(mapping, heightKm)).toBe(Math.max(...vtec));
        },
      ),
    );
  });
});

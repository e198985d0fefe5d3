const STEP_DEGREES = 5;

/**
 * Where the field is level at a height of 300 km on 2026-01-01, from 180° W eastwards. Computed from IGRF-14
 * (International Association of Geomagnetism and Aeronomy). It is over 10° from the dipole's equator in places.
 */
const LATITUDES = [
  2.9, 2, 1.2, 0.4, -0.2, -0.8, -1.5, -2.1, -2.8, -3.5, -4.1, -4.8, -5.4, -6.1, -6.9, -7.8, -8.7, -9.6, -10.5,
  -11.1, -11.3, -10.8, -9.7, -7.9, -5.5, -2.6, 0.3, 3.2, 5.7, 7.7, 9.2, 10.3, 11, 11.4, 11.6, 11.6, 11.4,
  11.2, 10.9, 10.5, 10, 9.4, 8.7, 8, 7.4, 6.9, 6.7, 6.6, 6.6, 6.7, 6.8, 6.9, 7, 7.1, 7.1, 7.1, 7, 6.8, 6.7,
  6.7, 6.8, 7.1, 7.4, 7.7, 7.8, 7.8, 7.6, 7.2, 6.6, 5.9, 4.9, 3.9, 2.9,
];

export const MAGNETIC_EQUATOR = LATITUDES.map((lat, index): [lon: number, lat: number] => [
  index * STEP_DEGREES - 180,
  lat,
]);

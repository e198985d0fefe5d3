// Prints each constellation's link STEC against CAS's biases: npx tsx test/bench/cas-biases.ts
import { againstCas } from '../tec/against-cas.js';
import { runDays } from '../tec/runs.js';

const rows = [];
for (const day of ['BELE-2024-010', 'BELE-2024-011', 'DGAR-2024-010']) {
  for (const { mean, scatter, ...row } of await againstCas(day, await runDays([day]))) {
    rows.push({ day, ...row, mean: Number(mean.toFixed(1)), scatter: Number(scatter.toFixed(1)) });
  }
}
console.table(rows);

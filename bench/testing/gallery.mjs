// Times each gallery entry at its full bounds, with three concurrent clients. Run `npm run build` first.
//   node bench/testing/gallery.mjs [names...]
import { GALLERY } from "#examples/gallery/entries";

const row = (...cells) =>
  console.log(cells.map((cell, i) => (i ? String(cell).padStart(12) : cell.padEnd(22))).join(""));

async function timed(work) {
  const start = performance.now();
  const result = await work();
  return [result, `${((performance.now() - start) / 1000).toFixed(2)} s`];
}

row("", "scenarios", "schedules", "exhaustive", "check", "twin", "progress");
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(GALLERY)) {
  const entry = GALLERY[name];
  const [{ scenarios = 1, schedules, exhaustive }, check] = await timed(entry.check);
  const [outcome, twin] = await timed(() => entry.checkTwin().catch((failure) => failure));
  const [, progress] = entry.classify ? await timed(entry.classify) : [];
  row(name, scenarios, schedules, exhaustive, check, outcome.rule ? twin : "MISSED", progress ?? "");
}

// Makes a script shorter and plainer, for as long as it still breaks the same thing.
import type { Pick, Script, ScriptStep } from "./choices.js";

/** An oddity is worth several steps: it may be what the reader has ruled out, and then the run tells them nothing. */
export function costOf(script: Script): number {
  let cost = 0;
  for (const { key, picks } of script) {
    cost += isMain(key) ? 4 : 1;
    for (const { oddity } of picks.values()) cost += oddity ? 3 : 0.1;
  }
  return cost;
}

/** A run through the program's own `run(main)` makes calls that its steps don't list, and a test that shows nothing. */
const isMain = (key: string): boolean => key.startsWith("main ");

export function isPlain(script: Script): boolean {
  return script.every(({ key, picks }) => !isMain(key) && [...picks.values()].every(({ oddity }) => !oddity));
}

/** `attempt` replays a script, and gives the part of it that ran if that still fails. */
export function shrink(found: Script, attempt: (script: Script) => Script | undefined): Script {
  let best = found;
  const isBetter = (script: Script, mayTie: boolean): boolean => {
    const ran = attempt(script);
    if (ran === undefined || costOf(ran) > costOf(best) + (mayTie ? 0.01 : -0.01)) return false;
    best = ran;
    return true;
  };
  const without = (...indices: number[]): Script => best.filter((_, index) => !indices.includes(index));

  for (let before = Infinity; costOf(best) < before;) {
    before = costOf(best);
    for (let index = best.length - 1; index > 0; index -= 1) {
      if (index < best.length) isBetter(without(index), false);
    }
    for (let index = 0; index < best.length; index += 1) {
      for (const [question, pick] of [...best[index]!.picks]) {
        pick.simpler.some(
          (key) =>
            index < best.length && isBetter(best.with(index, repicked(best[index]!, question, { ...pick, key })), true),
        );
      }
    }
    if (costOf(best) < before) continue;
    // Two steps may undo each other, as `start()` and `stop()` do.
    const pairs = best.flatMap((_, second) => best.slice(1, second).map((__, first) => [first + 1, second]));
    pairs.some((pair) => isBetter(without(...pair), false));
  }
  return best;
}

function repicked(step: ScriptStep, question: string, pick: Pick): ScriptStep {
  return { ...step, picks: new Map(step.picks).set(question, pick) };
}

import type { Variable } from "./expression.js";
import type { Block, Label, Procedure, Statement } from "./program.js";
import { operandsOf, statementsOf, variablesOf } from "./walk.js";

type Live = ReadonlySet<Variable>;

interface Exits {
  readonly breaks: ReadonlyMap<Label, Live>;
  readonly thrown: Live;
  /** A statement before which the live locals are to be noted too. */
  readonly probe?: Statement;
}

const cache = new WeakMap<Procedure, Map<Statement, Set<Variable>>>();

/**
 * The locals that may still be read after a statement that suspends, which its implicit task must carry, or at the head of
 * a loop.
 */
export function liveAt(procedure: Procedure, statement: Statement): Live {
  let live = cache.get(procedure);
  if (live === undefined) {
    cache.set(procedure, (live = new Map<Statement, Set<Variable>>()));
    before(procedure.body, new Set([procedure.result]), { breaks: new Map(), thrown: new Set() }, live);
  }
  return live.get(statement) ?? new Set();
}

const probes = new WeakMap<Statement, Live>();

/** The locals that may still be read when any statement begins, or when one that it calls does. */
export function liveBefore(procedure: Procedure, statement: Statement): Live {
  if (!probes.has(statement)) {
    const found = new Map([[statement, new Set<Variable>()]]);
    before(
      procedure.body,
      new Set([procedure.result]),
      { breaks: new Map(), thrown: new Set(), probe: statement },
      found,
    );
    probes.set(statement, found.get(statement)!);
  }
  return probes.get(statement)!;
}

function before(block: Block, after: Live, exits: Exits, found: Map<Statement, Set<Variable>>): Live {
  return block.reduceRight((later, statement) => {
    const live = step(statement, later, exits, found);
    if (statement === exits.probe) live.forEach((variable) => found.get(statement)!.add(variable));
    return live;
  }, after);
}

function step(statement: Statement, after: Live, exits: Exits, found: Map<Statement, Set<Variable>>): Live {
  const inside = (block: Block, next: Live, changed: Partial<Exits> = {}): Live =>
    before(block, next, { ...exits, ...changed }, found);
  const note = (live: Live): Live => {
    found.set(statement, new Set([...(found.get(statement) ?? []), ...live]));
    return live;
  };
  const used = [...variablesOf(operandsOf(statement)), ...exits.thrown];
  switch (statement.kind) {
    case "if":
      return new Set([...used, ...inside(statement.yes, after), ...inside(statement.no, after)]);
    case "block":
      return inside(statement.body, after, { breaks: new Map([...exits.breaks, [statement.label, after]]) });
    case "break":
      return exits.breaks.get(statement.label) ?? after;
    case "try":
      return inside(statement.body, after, { thrown: without(inside(statement.handler, after), [statement.error]) });
    case "loop":
      // What is live at the head is known after one pass, since a second adds nothing.
      return note(inside(statement.body, inside(statement.body, new Set())));
    case "each": {
      const later = without(after, statement.collect ? [statement.collect.target] : []);
      const head = (next: Live): Live => {
        const body = without(inside(statement.body, next), statement.bindings);
        return inside(statement.invariants, new Set([...used, statement.index, ...later, ...body]));
      };
      const live = note(head(head(new Set())));
      // A task resumes inside the loop by way of its subject, even if it is about to leave.
      for (const inner of statementsOf(statement.body))
        for (const variable of [...variablesOf([statement.subject]), statement.index]) found.get(inner)?.add(variable);
      return without(live, [statement.index]);
    }
    case "loopInvariant":
      return inside(statement.body, new Set([...used, ...after]));
    default: {
      const settlers = statement.kind === "promise" ? [statement.resolve, statement.reject] : [];
      const kept = without(after, "target" in statement ? [statement.target, ...settlers] : []);
      if (statement.kind === "await" || (statement.kind === "call" && statement.awaited))
        note(new Set([...kept, ...exits.thrown]));
      return new Set([...used, ...kept]);
    }
  }
}

function without(live: Live, dead: readonly Variable[]): Live {
  return new Set([...live].filter((variable) => !dead.includes(variable)));
}

// Guesses that each key of a Set or a Map stands for a task which is going to take it out:
//
//   this.active.add(id); try { await work(); } finally { this.active.delete(id); }
import type { ClassDefinition } from "../../ir/program.js";
import type { Membership, Place } from "../../prover/advisor.js";
import { objectsOf, tasksOf } from "../../prover/fact.js";
import { and, atMost, equal, int, TRUE } from "../../smt/build.js";
import { overlaps } from "../../support/collections.js";
import type { ExecutionContext } from "../../symbolic/execute/machine.js";
import { partsOf } from "../../symbolic/heap/regions.js";
import type { Value } from "../../symbolic/values/value.js";
import type { Resolvers } from "./places.js";

export function membershipsOf(
  execution: ExecutionContext,
  reader: Resolvers,
  owner: ClassDefinition,
  fields: readonly Value[],
): Membership[] {
  const { heap } = execution.layout.start;
  const [self] = objectsOf(execution, owner).inputs as [Value];
  const withCaptures = (value: Value): Value[] => [
    value,
    ...partsOf(value)
      .filter(({ site }) => site.form === "closure" || site.form === "cell")
      .flatMap((part) => reader.membersOf(part).map(([, member]) => member)),
  ];
  return fields.flatMap((field) => {
    const element = reader.elementOf(field);
    if (element?.key.sort !== "Value") return [];
    const key = element.parts[0]!;
    const places = execution.implicit.flatMap((keeper) => {
      const task = tasksOf(execution, keeper).variables[0]!;
      const slots = [...keeper.slots].map(([{ name }, slot]) => ({
        name,
        term: heap.read(slot, task),
        valueSet: slot.valueSet!,
      }));
      const values = slots.flatMap(withCaptures);
      const receiver = [...values, ...slots.filter(({ name }) => name === "this")].findLast((value) =>
        mayBeSame(value, self),
      );
      return values
        .filter((value) => receiver && value !== receiver && mayBeSame(value, key))
        .map((value): Place => {
          const holds = and(equal(receiver!.term, self.term), equal(value.term, key.term));
          return { keeper, text: "a local", keys: [], holds: () => holds, isOccupied: TRUE };
        });
    });
    return places.length > 0
      ? [{ key: key.term, isMember: element.isPresent, isEmpty: atMost(element.size, int(0)), places }]
      : [];
  });
}

function mayBeSame({ valueSet: first }: Value, { valueSet: second }: Value): boolean {
  return (first.kinds & second.kinds) !== 0 || overlaps(first.sites, second.sites);
}

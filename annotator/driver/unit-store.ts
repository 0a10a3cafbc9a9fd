import { ProjectGraph } from "../units/project-graph.js";
import type { Unit } from "../units/unit.js";
import type { UnitReport } from "./unit-report.js";

export interface UnitStore {
  get(project: ProjectGraph, unit: Unit): UnitReport | undefined;
  set(project: ProjectGraph, unit: Unit, report: UnitReport): void;
}

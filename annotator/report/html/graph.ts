// Who posts and deletes whom, as inline SVG: one drawing for each group of entry points that touch.
import dagre from "@dagrejs/dagre";
import { cellsOf, printable } from "../printable.js";
import type { EntryResult } from "../report.js";
import { type Content, type Markup, markup } from "./markup.js";

interface Edge {
  readonly from: string;
  readonly to: string;
  readonly kind: "posts" | "deletes";
}

interface Point {
  readonly x: number;
  readonly y: number;
}

/** What is used of dagre, whose own declarations don't resolve under Node's rules for ES modules. */
interface Plan {
  setGraph(options: object): void;
  setNode(id: string, size: { width: number; height: number }): void;
  setEdge(from: string, to: string, label: object, name: string): void;
  graph(): { width: number; height: number };
  node(id: string): Point;
  edge(from: string, to: string, name: string): { points: Point[] };
}
const { graphlib, layout } = dagre as { graphlib: { Graph: new (options: object) => Plan }; layout(plan: Plan): void };

/** A drawing with more arrows than this is slow to lay out and too dense to read, so it becomes a list. */
const MOST_EDGES = 150;
const CELL_WIDTH = 8;
const NODE_HEIGHT = 30;
const LOOP_HEIGHT = { posts: 24, deletes: 36 };

export function graph(entries: readonly EntryResult[], anchorOf: (name: string) => string | undefined): Content {
  const all = entries.flatMap((entry) =>
    (["posts", "deletes"] as const).flatMap((kind) => entry[kind].map((to) => ({ from: entry.name, to, kind }))),
  );
  if (all.length === 0) return markup`<p class="muted">No entry point posts or deletes a handler.</p>`;
  const failed = new Set(entries.filter(({ rules }) => rules.some((rule) => rule.failed > 0)).map(({ name }) => name));

  function node(name: string, { x, y }: Point): Markup {
    const anchor = anchorOf(name);
    const width = widthOf(name);
    const box = markup`<g class="node ${failed.has(name) ? "failed" : anchor ? "proved" : "outside"}">
<rect x="${x - width / 2}" y="${y - NODE_HEIGHT / 2}" width="${width}" height="${NODE_HEIGHT}" rx="6"/>
<text x="${x}" y="${y}">${name}</text></g>`;
    return anchor === undefined ? box : markup`<a href="#${anchor}">${box}</a>`;
  }

  const drawings = groupsOf(all).map((edges) => (edges.length > MOST_EDGES ? list(edges) : draw(edges, node)));
  return [drawings, markup`<p class="muted">A solid arrow posts. A dashed arrow deletes.</p>`];
}

const widthOf = (name: string): number => cellsOf(printable(name)) * CELL_WIDTH + 20;
const sentence = ({ from, kind, to }: Edge): string => `${from} ${kind} ${to}`;

function groupsOf(edges: readonly Edge[]): Edge[][] {
  const leaders = new Map<string, string>();
  const leaderOf = (name: string): string => {
    while (leaders.has(name)) name = leaders.get(name)!;
    return name;
  };
  for (const { from, to } of edges) if (leaderOf(from) !== leaderOf(to)) leaders.set(leaderOf(to), leaderOf(from));
  const groups = new Map<string, Edge[]>();
  for (const edge of edges) {
    const group = groups.get(leaderOf(edge.from)) ?? [];
    groups.set(leaderOf(edge.from), group);
    group.push(edge);
  }
  return [...groups.values()];
}

function list(edges: readonly Edge[]): Markup {
  const items = edges.map((edge) => markup`<li><code>${sentence(edge)}</code></li>`);
  return markup`<details><summary>${edges.length} arrows, too many to draw</summary><ul>${items}</ul></details>`;
}

function draw(edges: readonly Edge[], node: (name: string, centre: Point) => Markup): Markup {
  // The layout gets numbers for names, because it keeps them as the keys of plain objects.
  const names = [...new Set(edges.flatMap(({ from, to }) => [from, to]))];
  const id = (name: string): string => String(names.indexOf(name));
  const plan = new graphlib.Graph({ multigraph: true });
  plan.setGraph({ rankdir: "LR", ranksep: 72, nodesep: 44, edgesep: 26, marginx: 4, marginy: 30 });
  for (const name of names) plan.setNode(id(name), { width: widthOf(name), height: NODE_HEIGHT });
  for (const { from, to, kind } of edges) if (from !== to) plan.setEdge(id(from), id(to), {}, kind);
  layout(plan);

  const centreOf = (name: string): Point => plan.node(id(name));
  const arrows = edges.map((edge) => {
    const { from, to, kind } = edge;
    if (from === to) return arrow(edge, loopAbove(centreOf(from), LOOP_HEIGHT[kind]));
    return arrow(edge, plan.edge(id(from), id(to), kind).points);
  });
  const { width, height } = plan.graph();
  const nodes = names.map((name) => node(name, centreOf(name)));
  return markup`<svg width="${Math.ceil(width)}" height="${Math.ceil(height)}">${arrows}${nodes}</svg>`;
}

function loopAbove({ x, y }: Point, height: number): Point[] {
  const top = y - NODE_HEIGHT / 2;
  const [left, right] = [x - height * 0.6, x + height * 0.6];
  return [
    { x: left, y: top },
    { x: left, y: top - height * 0.75 },
    { x: right, y: top - height * 0.75 },
    { x: right, y: top },
  ];
}

/** A curve from the first point to the last, drawn towards the points between. */
function arrow(edge: Edge, points: readonly Point[]): Markup {
  const text = ({ x, y }: Point): string => `${x.toFixed(1)},${y.toFixed(1)}`;
  const [tail, tip] = points.slice(-2) as [Point, Point];
  const bends = points.slice(1, -1).map((bend, index) => {
    const next = points[index + 2]!;
    return `Q${text(bend)} ${text(next === tip ? tip : { x: (bend.x + next.x) / 2, y: (bend.y + next.y) / 2 })}`;
  });
  const angle = Math.atan2(tip.y - tail.y, tip.x - tail.x);
  const barb = (turn: number): Point => ({
    x: tip.x - 9 * Math.cos(angle + turn),
    y: tip.y - 9 * Math.sin(angle + turn),
  });
  return markup`<g class="${edge.kind}"><title>${sentence(edge)}</title>
<path d="M${text(points[0]!)} ${bends.join(" ")} L${text(tip)}"/>
<polygon points="${[tip, barb(0.42), barb(-0.42)].map(text).join(" ")}"/></g>`;
}

// A failed check, written out, so that the formats are tested apart from the checker.
import { disk } from "#annotator/support/file-system";
import { SourceView } from "#annotator/report/source-view";
import { Folder } from "../../support/project.js";

/** Text that means something in one format or another. */
export const TRICKY = `</pre><script>document.title="x"</script>\x1b[2J\u202e%0A,::{0}[a](b)'"&`;

export function sample({ name = "server.ts", indent = "    ", extra = "", newline = "\n" } = {}) {
  const lines = [
    "class Server {",
    "  read(c) {",
    `${indent}c.open = false;${extra}`,
    "  }",
    "  @pre((_, c) => c.open)",
    "}",
  ];
  const folder = new Folder().write({ [`src/${name}`]: lines.join(newline), "src/other.ts": "assume(() => n > 0);" });
  const span = (line, column, length, file = folder.path(`src/${name}`)) => ({
    file,
    line,
    column,
    endLine: line,
    endColumn: column + length,
  });
  const written = span(3, indent.length + 1, 14);
  const diagnostic = {
    rule: "sibling",
    verdict: "can-break",
    entry: `Server.read${extra}`,
    target: "Server.write",
    ...written,
    message: `Server.read can break the precondition of a pending Server.write${extra}`,
    labels: [
      { ...written, text: "written here" },
      { ...span(5, 18, 6), text: "needed here" },
    ],
    when: `read(c) runs with c.open = true${extra}`,
    help: "del(this.write, c) before read returns",
  };
  const entry = (name, rules, posts, deletes) => ({ name, kind: "handler", ...span(2, 3, 4), rules, posts, deletes });
  const parent = { rule: "parent", proved: 2, failed: 0 };
  const result = {
    ok: false,
    diagnostics: [diagnostic],
    entries: [
      entry(diagnostic.entry, [parent, { rule: "sibling", proved: 1, failed: 1 }], ["Server.write"], []),
      entry("Server.write", [parent], ["Server.write"], [diagnostic.entry]),
    ],
    assumptions: [
      { kind: "assume", ...span(1, 1, 19, folder.path("src/other.ts")), text: "n > 0", reason: `by the RFC${extra}` },
    ],
    skipped: [],
  };
  return { folder, result, view: new SourceView(disk, folder.root) };
}

export function sampleTimeline(extra = "") {
  const step = (task, lane, rest = {}) => ({
    task: task + extra,
    lane,
    time: 0,
    posted: [],
    deleted: [],
    notes: [],
    ...rest,
  });
  return {
    format: "relyloop-timeline",
    version: 1,
    rule: "linearizability",
    summary: `No order of these calls explains their results.${extra}`,
    search: "Found in 3 schedules.",
    steps: [
      step("main()", "main", { posted: [`add(1)${extra}`] }),
      step("add(1)", `A${extra}`, { postedBy: 1, postedAt: "a.ts:1:1" }),
    ],
    calls: [
      { lane: `A${extra}`, call: "add(1)", outcome: `returned 1${extra}`, start: 0, end: 2 },
      { lane: "B", call: `add(2)${extra}`, start: 1 },
    ],
    stuck: [{ call: "add", at: `a.ts:2:3${extra}` }],
  };
}

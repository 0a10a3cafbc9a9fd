export const STYLE = `
:root { color-scheme: light dark; --page: #f6f7f9; --card: #fff; --ink: #1c2128; --muted: #59636e; --line: #d5dae1;
  --good: #17692f; --good-wash: #e0f5e6; --bad: #b81d2a; --bad-wash: #ffe9e8; --note: #0a58b8; --note-wash: #e1eeff;
  --code: 13px/1.55 ui-monospace, "DejaVu Sans Mono", Menlo, Consolas, monospace; }
@media (prefers-color-scheme: dark) {
  :root { --page: #0e1217; --card: #171c23; --ink: #e4e9ef; --muted: #98a2ae; --line: #343c47;
    --good: #62d37c; --good-wash: #14301d; --bad: #ff8d86; --bad-wash: #41191b; --note: #7db9ff; --note-wash: #142a47; }
}
* { box-sizing: border-box; }
body { max-width: 1180px; margin: 0 auto; padding: 20px 20px 40px; background: var(--page); color: var(--ink);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: anywhere; }
h1 { margin: 0; font-size: 24px; }
h2 { margin: 22px 0 8px; font-size: 16px; }
h3 { margin: 0; font-size: 15px; }
p { margin: 6px 0; }
a { color: inherit; }
code, pre, dd, tbody th, .place, svg text { font: var(--code); }
.muted, .place, dt, thead th { color: var(--muted); }
.good { color: var(--good); }
.bad { color: var(--bad); }
.card { margin-bottom: 12px; padding: 12px 16px; border: 1px solid var(--line); border-radius: 8px;
  background: var(--card); overflow-x: auto; }
.card:target, tr:target { outline: 2px solid var(--note); }
.tag { margin-left: 6px; padding: 1px 8px; border-radius: 10px; background: var(--bad-wash); color: var(--bad);
  font-size: 13px; font-weight: normal; white-space: nowrap; }
.beside { display: flex; flex-wrap: wrap; column-gap: 16px; }
.beside > section { display: flex; flex: 1 1 auto; flex-direction: column; max-width: 100%; }
.beside .card { flex: 1; margin: 0; }
dt { font-size: 13px; }
dl { display: grid; grid-template-columns: max-content 1fr; align-items: baseline; gap: 2px 14px; margin: 8px 0 0; }
dd, .prose { margin: 0; white-space: pre-wrap; }

pre { margin: 6px 0; padding: 6px 0; border-radius: 6px; background: var(--page); overflow-x: auto; }
pre .number { display: inline-block; width: 7ch; padding-right: 2ch; color: var(--muted); text-align: right;
  user-select: none; }
mark { border-bottom: 2px solid var(--note); background: var(--note-wash); color: inherit; }
mark.cause { border-color: var(--bad); background: var(--bad-wash); }
mark ~ .label { margin-left: 2ch; color: var(--note); font-family: system-ui, sans-serif; font-weight: 600; }
mark.cause ~ .label.cause { color: var(--bad); }

table { width: 100%; border-collapse: collapse; overflow-wrap: normal; }
th, td { padding: 4px 10px; text-align: left; vertical-align: baseline; }
thead th { font-size: 13px; font-weight: 600; }
tbody tr { border-top: 1px solid var(--line); }
.count { text-align: center; white-space: nowrap; }
td.good { background: var(--good-wash); }
td.bad { background: var(--bad-wash); font-weight: 600; }

.track { padding: 0; vertical-align: top; background: linear-gradient(90deg, transparent 9px, var(--line) 9px 11px, transparent 11px) 0 / 20px; }
.dot { display: block; width: 14px; height: 14px; margin: 7px 3px; border-radius: 50%; background: hsl(var(--hue) 65% 48%); }
.step dl { margin: 0; font-size: 13px; }
.step td:last-child { width: 100%; overflow-wrap: anywhere; }
.run .step td:last-child { width: auto; }
.step .lane { min-width: 14ch; }
.step.last { background: var(--bad-wash); }
.calls { display: grid; grid-template-columns: max-content; grid-auto-columns: minmax(28px, auto); gap: 8px 2px;
  align-items: center; overflow-wrap: normal; }
.calls .lane { grid-column: 1; padding-right: 12px; }
.bar { padding: 4px 10px; border: 1px solid hsl(var(--hue) 65% 48%); border-radius: 6px;
  background: hsl(var(--hue) 65% 48% / 15%); }
.bar.open { border-right: 0; border-style: dashed; border-radius: 6px 0 0 6px; }

svg { display: inline-block; margin: 4px 12px 4px 0; vertical-align: middle; }
svg rect { fill: var(--good-wash); stroke: var(--good); }
svg .failed rect { fill: var(--bad-wash); stroke: var(--bad); stroke-width: 2; }
svg .outside rect { fill: var(--page); stroke: var(--muted); }
svg text { fill: var(--ink); text-anchor: middle; dominant-baseline: central; }
svg .posts { color: var(--muted); }
svg .deletes { color: var(--note); stroke-dasharray: 5 4; }
svg path { fill: none; stroke: currentColor; stroke-width: 1.5; }
svg polygon { fill: currentColor; }
`;

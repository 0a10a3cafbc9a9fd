// What the checker's report and the explorer's timeline share. A page has no script and fetches nothing.
import { VERSION } from "../../support/installation.js";
import { type Content, Markup, markup } from "./markup.js";
import { STYLE } from "./style.js";

export interface Page {
  readonly title: string;
  readonly ok: boolean;
  readonly sections: readonly Content[];
}

export function page({ title, ok, sections }: Page): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>relyloop: ${title}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body>
<header><p class="muted">relyloop ${VERSION}</p><h1 class="${ok ? "good" : "bad"}">${title}</h1></header>
<main>${sections}</main>
</body>
</html>
`.source;
}

export function section(id: string, heading: string, body: Content): Markup {
  return markup`<section id="${id}"><h2>${heading}</h2>${body}</section>\n`;
}

/** Terms with their values. One with no value is left out. */
export function facts(pairs: Readonly<Record<string, string | undefined>>): Markup {
  const rows = Object.entries(pairs).map(([term, value]) => value && markup`<dt>${term}</dt><dd>${value}</dd>`);
  return markup`<dl>${rows}</dl>`;
}

export function card(content: Content): Markup {
  return markup`<div class="card">${content}</div>`;
}

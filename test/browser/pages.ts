// `npm run test:browser`: the HTML pages in headless Chromium.
import { expect } from "chai";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { formatHtml } from "#annotator/report/html/report-page";
import { formatTimeline } from "#annotator/report/html/timeline-page";
import { checkLinearizable, Store } from "relyloop/testing";
import { sample, sampleTimeline, TRICKY } from "../annotator/report/sample.js";
import { twinNamed, withTwin } from "../examples/twins.js";
import { Folder } from "../support/project.js";

const { CHROMIUM = "/usr/bin/chromium", SCREENSHOTS } = process.env;

describe("the HTML pages", () => {
  let browser;
  before(async () => (browser = await chromium.launch({ executablePath: CHROMIUM })));
  after(() => browser?.close());

  /** Fails if the page asks for anything, logs anything, or is wider than the window. */
  async function open(html: string, { screenshot = "", width = 1100 } = {}) {
    const url = pathToFileURL(new Folder().write({ "page.html": html }).path("page.html")).href;
    const page = await browser.newPage({ viewport: { width, height: 300 }, offline: true });
    const events = [];
    page.on("request", (request) => events.push(request.url()));
    page.on("console", (message) => events.push(message.text()));
    await page.goto(url);
    expect(events).to.deep.equal([url]);
    expect(await page.evaluate("document.documentElement.scrollWidth")).to.be.at.most(width);
    if (SCREENSHOTS && screenshot) await page.screenshot({ path: join(SCREENSHOTS, screenshot), fullPage: true });
    return page;
  }

  it("shows the graph, the table and the failure of a broken ROT13 server", async () => {
    const twin = twinNamed("rot13.keeps-writer");
    const { stdout } = await withTwin(twin, (folder) => new Folder(folder).relyloop("check", "--format", "html"));
    const page = await open(stdout, { screenshot: "report.png" });
    expect(await page.locator("svg .failed text").allTextContents()).to.deep.equal(["Rot13Server.read"]);
    expect(await page.locator("svg .deletes title").allTextContents()).to.deep.equal([
      "Rot13Server.write deletes Rot13Server.read",
    ]);
    await page.locator("td.bad a").first().click();
    expect(await page.locator(":target mark.cause").textContent()).to.include("c.socket.close()");
    await open(stdout, { width: 400 });
  });

  it("shows a lost update as overlapping calls and as steps", async () => {
    class Counter {
      store = new Store();
      async increment() {
        const next = ((await this.store.get("count")) ?? 0) + 1;
        await this.store.set("count", next);
        return next;
      }
    }
    const { timeline } = await checkLinearizable({ create: () => new Counter(), calls: [["increment"]] }).catch(
      (error) => error,
    );
    const { stdout } = new Folder().write({ "failure.json": timeline }).relyloop("timeline", "failure.json");
    const page = await open(stdout, { screenshot: "timeline.png" });
    expect(await page.locator(".step").count()).to.equal(timeline.steps.length);
    const [first, second] = await Promise.all([0, 1].map((index) => page.locator(".bar").nth(index).boundingBox()));
    expect(Math.max(first.x, second.x)).to.be.below(Math.min(first.x + first.width, second.x + second.width));
    expect(second.y).to.be.at.least(first.y + first.height);
  });

  it("shows markup in the user's text as text", async () => {
    const { result, view } = sample({ extra: TRICKY });
    for (const html of [formatHtml(result, view), formatTimeline(sampleTimeline(TRICKY))]) {
      const page = await open(html);
      expect(await page.locator("script").count()).to.equal(0);
      expect(await page.locator("main").innerText()).to.include(`</pre><script>document.title="x"</script>`);
    }
  });
});

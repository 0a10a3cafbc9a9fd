// The sibling analysis, from a post at the top level.
import { handler, post, pre } from "relyloop";

class App {
  ready = false;
  @handler load() { this.ready = false; post(this.parse); }
  @handler parse() { this.ready = true; post(this.serve); }
  @handler @pre((s) => s.ready) serve() {}
}
post(new App().load); // mutant two-at-once sibling: const a = new App(); post(a.load); post(a.parse);

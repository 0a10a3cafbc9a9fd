// The functions of relyloop's own runtime that have no model. That a socket is open is checked apart from this.
import { ABSENT, type Behaviour, DATA, DEFERRING, type Entries, of, QUIET, safeFor } from "./behaviour.js";

const MAY_THROW: Behaviour = { effect: "harmless", fresh: false };

export const OF_RUNTIME: Entries = [
  [QUIET, "firedBy stop stopAfterRunnable loopStats dumpPending"],
  [QUIET, `${of("Socket", "close abort end")} ${of("Listener", "close accept pause resume")}`],
  [safeFor(MAY_THROW, { objects: ["Socket"] }), "readable writable"],
  [safeFor(MAY_THROW, { objects: ["Listener"] }), "acceptable"],
  [safeFor(MAY_THROW, { ...ABSENT, range: [1, 2 ** 32] }), "Socket.read"],
  [safeFor(MAY_THROW, ABSENT), "Socket.peek"],
  [safeFor(MAY_THROW, { constants: [undefined, "lf", "crlf", "crlf-strict", "nul"] }), "Socket.readLine"],
  [safeFor(MAY_THROW, DATA), "Socket.write"],
  [MAY_THROW, `${of("Socket", "readExactly configure")} Listener.shutdown RateLimitGroup RateLimitGroup.configure`],
  [MAY_THROW, "listen connect signal Violation LostReply"],
  [DEFERRING, "adopt onError leadsTo simulateClient Store"],
];

import { observeAtomicity } from "./atomicity/annotations.js";

observeAtomicity();

export { choose } from "./choose.js";
export { explore } from "./explore.js";
export { Failure } from "./failure/failure.js";
export type { Timeline } from "./failure/timeline.js";
export { interleave, type InterleaveOptions } from "./interleave.js";
export { leadsTo } from "./leads-to.js";
export type { Exploration } from "./search/explore-subject.js";
export type { ExploreOptions } from "./search/options.js";

export { simulateClient, type ClientOptions, type Conversation } from "./network/client.js";
export type { NetworkOptions } from "./network/options.js";
export { LostReply, Store, type StoreOptions } from "./store.js";

export { checkAdapter, type AdapterOptions } from "./check-adapter.js";
export { checkHistory, type HistoryOptions, type HistoryVerdict } from "./check-history.js";
export { checkLinearizable, type LinearizabilityOptions, type LinearizabilityResult } from "./check-linearizable.js";
export { checkProgress, type ProgressOptions, type ProgressReport } from "./check-progress.js";
export { checkRefinement, type RefinementResult } from "./check-refinement.js";
export type { History, RecordedCall } from "./history/history.js";
export { BLOCKED } from "./history/operation.js";
export { Recorder, type RecorderOptions } from "./history/recorder.js";

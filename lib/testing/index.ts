export { choose } from "./choose.js";
export { explore } from "./explore.js";
export { Failure } from "./failure/failure.js";
export type { Timeline } from "./failure/timeline.js";
export { leadsTo } from "./leads-to.js";
export { simulateClient, type ClientOptions, type Conversation } from "./network/client.js";
export type { NetworkOptions } from "./network/options.js";
export type { Exploration } from "./search/explore-subject.js";
export type { ExploreOptions } from "./search/options.js";

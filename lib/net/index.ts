export type { LineEnding } from "./inbox.js";
export { acceptable, Listener } from "./listener.js";
export { adopt, connect, listen, type ListenOptions } from "./open.js";
export { RateLimitGroup, type Rate, type RateLimit } from "./rate-limit.js";
export type { SocketOptions } from "./settings.js";
export { readable, Socket, writable } from "./socket.js";
export type { Address, SocketError, TcpOptions } from "./transport.js";

// The seam between sockets and whatever carries their bytes: node:net, or the explorer's in-memory network.
// Buffers, watermarks, time-outs and limits all live above it, so both networks share them.

/**
 * Where to listen or connect: a TCP port, or the path of a Unix socket. `host` is 127.0.0.1 unless given.
 *
 * @example
 * const addresses: Address[] = [{ port: 8000 }, { host: "::1", port: 8000 }, { path: "/run/app.sock" }];
 */
export type Address =
  | { readonly host?: string; readonly port: number; readonly path?: undefined }
  | { readonly path: string; readonly host?: undefined; readonly port?: undefined };

/**
 * Why a connection failed, with a system-style `code`.
 *
 * @example
 * if (socket.error?.code === "ETIMEDOUT") console.log("the peer went quiet");
 */
export interface SocketError extends Error {
  readonly code?: string | undefined;
}

/**
 * Settings of the TCP protocol itself. Unix sockets ignore them.
 *
 * @example
 * connect({ port: 8000 }, { keepAliveDelay: 60_000 });
 */
export interface TcpOptions {
  /** Sends small writes at once, without Nagle's algorithm. Default: true. */
  readonly noDelay?: boolean;
  /** Starts TCP keep-alive probes after this many idle milliseconds. Default: no probes. */
  readonly keepAliveDelay?: number;
}

/** What a transport tells its owner. Any of these may be called from inside a method of the transport. */
export interface TransportEvents {
  connected(): void;
  received(bytes: Buffer): void;
  /** The `send` that returned false is done. */
  sent(): void;
  /** The peer will send nothing more. */
  ended(): void;
  /** The connection is gone and holds no descriptor. */
  finished(error: SocketError | null): void;
}

/** One end of a byte stream. */
export interface Transport {
  readonly connecting: boolean;
  readonly localAddress: Address | null;
  readonly remoteAddress: Address | null;
  /** Directs all later events to `events`, which hears at once of an `ended` or `finished` that it has missed. */
  attach(events: TransportEvents): void;
  /** Reading is off at first. */
  setReading(reading: boolean): void;
  /** True if the bytes were taken at once. Otherwise, send nothing more until `sent`. */
  send(bytes: Buffer): boolean;
  /** Half-closes. No send may be under way. */
  end(): void;
  /** Half-closes, and finishes when the peer has done so too, or has had time to. No send may be under way. */
  close(): void;
  /** Drops the connection now. No event follows, not even `finished`. */
  reset(): void;
}

export interface Timer {
  restart(): void;
  cancel(): void;
}

export interface Clock {
  /** Milliseconds from an arbitrary start. */
  now(): number;
  setTimer(ms: number, expire: () => void, keepAlive: boolean): Timer;
}

/** What a bound address tells its listener. */
export interface BindingEvents {
  arrived(transport: Transport): void;
  /** One accept failed. The binding goes on. */
  acceptFailed(error: SocketError): void;
}

export interface Binding {
  readonly address: Address;
  close(): void;
}

export interface Network extends Clock {
  bind(address: Address, options: TcpOptions & { readonly backlog: number }, events: BindingEvents): Promise<Binding>;
  connect(address: Address, options: TcpOptions): Transport;
}

export const DEFAULT_HOST = "127.0.0.1";

export function socketError(code: string, message: string): SocketError {
  return Object.assign(new Error(message), { code });
}

export function describeAddress({ host = DEFAULT_HOST, port, path }: Address): string {
  return path ?? (host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`);
}

/** `Address.ts` for browsers. They open no sockets, so the usual spellings of loopback are enough. */
import type * as Node from "./Address.ts"

export const isIPv6: typeof Node.isIPv6 = (host) => URL.canParse(`http://[${host}]`)

export const isLoopback: typeof Node.isLoopback = (host) => ["localhost", "127.0.0.1", "::1"].includes(host)

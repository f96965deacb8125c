/** What kind of address a host name is. */
import { BlockList, isIP } from "node:net"

/** Whether the text is an IPv6 address, without brackets. */
export const isIPv6 = (host: string): boolean => isIP(host) === 6

/** Whether the host is this machine, and no other can reach a socket bound to it. */
export const isLoopback = (host: string): boolean => {
  if (isIP(host) === 0) return host === "localhost"
  const loopback = new BlockList()
  loopback.addSubnet("127.0.0.0", 8)
  loopback.addAddress("::1", "ipv6")
  return loopback.check(host, isIPv6(host) ? "ipv6" : "ipv4")
}

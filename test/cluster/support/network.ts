/** A private network of Linux network namespaces. They are linked only to each other, and never to this machine's. */
import { execFileSync, spawn, spawnSync } from "node:child_process"
import { randomBytes } from "node:crypto"
import { once } from "node:events"

/** A namespace with one address, and the port that it has on the switch. */
export interface Host {
  readonly namespace: string
  readonly address: string
  readonly port: string
}

/** Two hosts, and the namespace of the bridge between them. */
export interface Network {
  readonly bridge: string
  readonly near: Host
  readonly far: Host
}

const ip = (words: string): void => void execFileSync("ip", words.split(" "))

/** Why there can be no such network here, if there cannot. */
export const obstacle = (): string | undefined => {
  if (process.platform !== "linux" || process.getuid?.() !== 0) return "network namespaces need root on Linux"
  if (spawnSync("ip", ["-V"]).error) return "iproute2 is not installed"
  const probe = spawnSync("unshare", ["--net", "--mount", "ip", "link", "add", "type", "veth"])
  return probe.status === 0 ? undefined : "this machine does not let root make network namespaces"
}

/** Waits for its input to close, which happens however the test's process ends, and then empties and deletes them. */
const REMOVAL = 'read _; for name; do ip netns pids "$name" | xargs -r kill -9; ip netns delete "$name"; done'

export const createNetwork = (): Network & { readonly remove: () => Promise<void> } => {
  const prefix = `effect-quantum-${randomBytes(6).toString("hex")}`
  // The addresses are those that RFC 5737 sets aside for documentation.
  const host = (port: string, address: string): Host => ({ namespace: `${prefix}-${port}`, address, port })
  const network = { bridge: `${prefix}-bridge`, near: host("near", "192.0.2.1"), far: host("far", "192.0.2.2") }
  const { bridge, near, far } = network
  const names = [near.namespace, far.namespace, bridge]
  const remover = spawn("sh", ["-c", REMOVAL, "sh", ...names], { detached: true, stdio: ["pipe", "ignore", "ignore"] })
  const removed = once(remover, "close")

  for (const name of names) ip(`netns add ${name}`)
  ip(`-n ${bridge} link add name switch up type bridge`)
  for (const { namespace, address, port } of [near, far]) {
    ip(`-n ${bridge} link add name ${port} up master switch type veth peer name cable netns ${namespace}`)
    ip(`-n ${namespace} address add ${address}/24 dev cable`)
    for (const device of ["lo", "cable"]) ip(`-n ${namespace} link set dev ${device} up`)
  }
  return {
    ...network,
    remove: async () => {
      remover.stdin.end()
      await removed
    }
  }
}

/** The words to put before a command so that it runs on a host. */
export const on = ({ namespace }: Host): Array<string> => ["ip", "netns", "exec", namespace]

/** Drops every packet to and from the far host. Its link stays up, so neither side is told. */
export const cut = ({ bridge, far }: Network): void => ip(`-n ${bridge} link set dev ${far.port} nomaster`)

export const mend = ({ bridge, far }: Network): void => ip(`-n ${bridge} link set dev ${far.port} master switch`)

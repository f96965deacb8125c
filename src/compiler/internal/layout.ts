/** Checks that a circuit has room on the device, and that a layout which the user gave fits both. */
import type { Qubit } from "../../circuit/Qubit.ts"
import type { Hardware } from "./hardware.ts"
import type { Traffic } from "./placement/place.ts"
import { refuse } from "./routine.ts"
import type { Layout } from "./routing/progress.ts"
import { UNREACHABLE } from "./topology.ts"

const refuseLayout = (message: string, ...qubits: ReadonlyArray<Qubit>): never =>
  refuse({ _tag: "Layout" }, message, qubits)

export const checkRoom = (needed: number, limit: number, kind: string): void => {
  if (needed <= limit) return
  const message = `The circuit has ${needed} qubits, but the device has ${limit} ${kind}. Choose a larger device.`
  refuse({ _tag: "TooManyQubits", needed, limit }, message)
}

/** The site of each qubit. Pairs for qubits that the circuit lacks are left out, so one layout can serve many circuits. */
export const checkLayout = (
  pairs: Iterable<readonly [Qubit, Qubit]>,
  qubits: ReadonlyArray<Qubit>,
  { target, topology }: Hardware
): Layout => {
  const images = new Map<string, Qubit>()
  for (const [from, to] of pairs) {
    if (images.has(from.id)) refuseLayout(`The layout places ${from} twice. Give it one place.`, from)
    images.set(from.id, to)
  }
  const siteOf = new Map(target.device.qubits.map(({ id }, site) => [id, site]))
  const holders = new Map<number, Qubit>()
  return qubits.map((qubit) => {
    const image = images.get(qubit.id) ?? refuseLayout(`The layout has no place for ${qubit}. Give it one.`, qubit)
    const site = siteOf.get(image.id) ?? -1
    if (!topology.usable.includes(site)) {
      const fault = site < 0 ? "is not on the device" : "the device cannot both rotate and measure"
      refuseLayout(`The layout puts ${qubit} on ${image}, which ${fault}. Choose another qubit.`, qubit, image)
    }
    const other = holders.get(site)
    if (other) refuseLayout(`The layout puts both ${other} and ${qubit} on ${image}. Move one of them.`, other, qubit)
    holders.set(site, qubit)
    return site
  })
}

/** Refuses a layout under which two wires that interact can never meet. */
export const checkReach = (traffic: Traffic, layout: Layout, { target, topology, entangler }: Hardware): void => {
  for (const [wire, near] of traffic.entries()) {
    for (const other of near.keys()) {
      if (topology.distances[layout[wire]! * topology.size + layout[other]!] !== UNREACHABLE) continue
      const [a, b] = [wire, other].map((each) => target.device.qubits[layout[each]!]!) as [Qubit, Qubit]
      const message = `The circuit needs a gate between ${a} and ${b}, but no path of ${entangler} gates joins them.`
      refuseLayout(`${message} Choose a layout on connected qubits.`, a, b)
    }
  }
}

/** The layout that leaves every qubit where it is, if they are all on the device. */
export const ownLayout = (qubits: ReadonlyArray<Qubit>, { target, topology }: Hardware): Layout | undefined => {
  const siteOf = new Map(topology.usable.map((site) => [target.device.qubits[site]!.id, site]))
  return qubits.every(({ id }) => siteOf.has(id)) ? qubits.map(({ id }) => siteOf.get(id)!) : undefined
}

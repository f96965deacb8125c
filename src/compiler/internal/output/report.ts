/** Counts what a compiled circuit plays. */

import type * as Circuit from "../../../circuit/Circuit.ts"
import { isReset } from "../../../circuit/GateTraits.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import type { Pausing } from "../../../circuit/Pausing.ts"
import * as Tag from "../../../circuit/Tag.ts"
import type { Device } from "../../../device/Device.ts"
import type { Report } from "../../Compiler.ts"
import type { ErrorRates } from "../errorRates.ts"

type Figures = Pick<Report, "oneQubitGates" | "twoQubitGates" | "depth" | "twoQubitDepth" | "estimatedFidelity">

type Tally = Record<"oneQubitGates" | "twoQubitGates" | "depth" | "twoQubitDepth" | "loss", number>

const isVirtualZ = (operation: GateOperation): boolean =>
  operation.gate._tag === "Power" && operation.gate.family === "Z" && !Tag.has(operation, "PhysicalZ")

export function* figuresOf(circuit: Circuit.Circuit, device: Device, rates: ErrorRates | undefined): Pausing<Figures> {
  const siteOf = new Map(device.qubits.map(({ id }, site) => [id, site]))

  const count = (operation: GateOperation, tally: Tally): void => {
    const { gate, qubits } = operation
    const site = siteOf.get(qubits[0]!.id)!
    if (gate._tag === "Measure") {
      for (const { id } of qubits) tally.loss += rates?.readout[siteOf.get(id)!] ?? 0
    } else if (isReset(gate) || gate._tag === "Wait") {
      return
    } else if (qubits.length === 1) {
      tally.oneQubitGates++
      if (!isVirtualZ(operation)) tally.loss += rates?.pulse[site] ?? 0
    } else {
      tally.twoQubitGates++
      tally.loss += rates?.coupling.get(site * siteOf.size + siteOf.get(qubits[1]!.id)!) ?? 0
    }
  }

  function* tallyOf({ moments }: Circuit.Circuit): Pausing<Tally> {
    const tally: Tally = { oneQubitGates: 0, twoQubitGates: 0, depth: 0, twoQubitDepth: 0, loss: 0 }
    for (const { operations } of moments) {
      const [first] = operations
      // A compiled loop has its moment to itself.
      if (first?._tag === "CircuitOperation") {
        const body = yield* tallyOf(first.circuit)
        const times = typeof first.repetitions === "number" ? first.repetitions : 1
        for (const name of Object.keys(tally) as Array<keyof Tally>) tally[name] += times * body[name]
        continue
      }
      const before = tally.twoQubitGates
      for (const operation of operations) count(operation as GateOperation, tally)
      tally.depth++
      if (tally.twoQubitGates > before) tally.twoQubitDepth++
      yield
    }
    return tally
  }

  const { loss, ...counts } = yield* tallyOf(circuit)
  const isKnown = rates !== undefined && (rates.hasCouplings || counts.twoQubitGates === 0)
  return { ...counts, estimatedFidelity: isKnown ? Math.exp(-loss) : undefined }
}

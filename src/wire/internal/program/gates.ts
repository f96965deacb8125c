/** A gate as the member of an `Operation` message that holds it, and back. */
import * as Gate from "../../../circuit/Gate.ts"
import * as Noise from "../../../circuit/Noise.ts"
import * as Param from "../../../circuit/Param.ts"
import * as Tag from "../../../circuit/Tag.ts"
import type * as V2 from "../../generated/v2.ts"
import type { Init } from "../../MessageType.ts"
import { malformed, unsupported } from "../failure.ts"
import { mapValues, readArgument } from "./arguments.ts"
import { readClifford } from "./clifford.ts"
import { readDeviceGate, writeInternalGate } from "./deviceGates.ts"
import { numberIn, readFloatArg, readOptionalFloatArg, writeExact, writeFloatArg } from "./params.ts"

const slotOfFamily = {
  X: "xpowgate",
  Y: "ypowgate",
  Z: "zpowgate",
  H: "hpowgate",
  CZ: "czpowgate",
  ISWAP: "iswappowgate",
  CX: undefined,
  SWAP: undefined,
  XX: undefined,
  YY: undefined,
  ZZ: undefined,
  CCZ: undefined,
  CCX: undefined
} as const satisfies Record<Gate.Family, keyof V2.Operation | undefined>

const powerSlots = (Object.keys(slotOfFamily) as Array<Gate.Family>).flatMap((family) => {
  const slot = slotOfFamily[family]
  return slot === undefined ? [] : [[family, slot] as const]
})

/** What a gate's message depends on besides the gate. */
export interface GateContext {
  readonly tags: ReadonlyArray<Tag.Tag>
  readonly qubitIndices: ReadonlyArray<number>
  readonly dropGlobalPhase: boolean
}

const noSuchGate = (gate: Gate.Gate): never =>
  unsupported(
    `A Program cannot hold the gate ${gate}. Rewrite it in powers of X, Y, Z, H, CZ and ISWAP, PhasedXZ and FSim, ` +
      "or use Cirq JSON or the `Lossless` payload of the processor `simulator`, which take any gate."
  )

const checkPhase = (gate: Gate.Gate, hasPhase: boolean, context: GateContext): void => {
  if (hasPhase && !context.dropGlobalPhase) {
    unsupported(
      `A Program cannot hold the global phase of ${gate}. Write the gate without it, as in X^t for Rx, ` +
        "or ask for global phases to be dropped (dropGlobalPhase, or --drop-global-phase)."
    )
  }
}

const writeFSim = (gate: Gate.Of<"FSim">, context: GateContext): Init<V2.Operation> => {
  const viaModel = Tag.has(context, "FSimViaModel")
  const twoPulse = Tag.has(context, "TwoPulseFSim")
  if (viaModel && twoPulse) unsupported("An FSim gate cannot have both the FSimViaModel and the TwoPulseFSim tag.")
  if (!viaModel && !twoPulse && gate.theta === Gate.Sycamore.theta) {
    if (gate.phi === Gate.Sycamore.phi) return { iswaplikegate: { originalGate: "SYCAMORE" } }
    if (gate.phi === Gate.Willow.phi) return { iswaplikegate: { originalGate: "WILLOW" } }
  }
  return {
    fsimgate: {
      theta: writeFloatArg(gate.theta),
      phi: writeFloatArg(gate.phi),
      translateViaModel: viaModel || undefined,
      translateToTwoPulse: twoPulse || undefined
    }
  }
}

const writeMeasurement = ({ key, invertMask, confusion }: Gate.Of<"Measure">): Init<V2.MeasurementGate> => {
  if (confusion.length > 0) unsupported(`A Program cannot hold the confusion map of the measurement "${key}".`)
  // Google's servers do not read an empty list, so a mask that inverts nothing is left out.
  const mask = invertMask.includes(true) ? { argValue: { boolValues: { values: invertMask } } } : undefined
  return { key: { argValue: { stringValue: key } }, invertMask: mask }
}

const writePicos = (nanos: Param.Param): Init<V2.FloatArg> => writeFloatArg(Param.mul(nanos, 1000))

export const writeGate = (gate: Gate.Gate, context: GateContext): Init<V2.Operation> => {
  switch (gate._tag) {
    case "Power": {
      const slot = slotOfFamily[gate.family] ?? noSuchGate(gate)
      checkPhase(gate, gate.globalShift !== 0, context)
      const exponent = writeFloatArg(gate.exponent)
      if (gate.family !== "Z") return { [slot]: { exponent } }
      return { zpowgate: { exponent, isPhysicalZ: Tag.has(context, "PhysicalZ") } }
    }
    case "PhasedX":
      checkPhase(gate, gate.globalShift !== 0, context)
      return {
        phasedxpowgate: { phaseExponent: writeFloatArg(gate.phaseExponent), exponent: writeFloatArg(gate.exponent) }
      }
    case "PhasedXZ":
      return {
        phasedxzgate: {
          xExponent: writeFloatArg(gate.xExponent),
          zExponent: writeFloatArg(gate.zExponent),
          axisPhaseExponent: writeFloatArg(gate.axisPhaseExponent)
        }
      }
    case "FSim":
      return writeFSim(gate, context)
    case "Identity":
      return { identitygate: { qidShape: gate.shape } }
    case "Wait":
      return { waitgate: { durationNanos: writeFloatArg(gate.nanos) } }
    case "Measure":
      return { measurementgate: writeMeasurement(gate) }
    case "Reset":
      return { resetgate: { arguments: { dimension: writeExact(gate.shape[0]!) } } }
    case "CouplerPulse":
      return {
        couplerpulsegate: {
          holdTimePs: writePicos(gate.holdNanos),
          riseTimePs: writePicos(gate.riseNanos),
          paddingTimePs: writePicos(gate.paddingNanos),
          couplingMhz: writeFloatArg(gate.couplingMhz),
          q0DetuneMhz: writeFloatArg(gate.q0DetuneMhz),
          q1DetuneMhz: writeFloatArg(gate.q1DetuneMhz)
        }
      }
    case "Internal":
      return writeInternalGate(gate)
    case "Depolarize":
      return {
        noisechannel: { depolarizingchannel: { probability: writeFloatArg(gate.p), numQubits: gate.shape.length } }
      }
    case "Random": {
      const subGate = { ...writeGate(gate.gate, { ...context, tags: [] }), qubitConstantIndex: context.qubitIndices }
      return { noisechannel: { randomgatechannel: { probability: writeFloatArg(gate.probability), subGate } } }
    }
    case "GlobalPhase":
      checkPhase(gate, true, context)
      return noSuchGate(gate)
    case "PhasedFSim":
    case "PhasedISwap":
    case "CSwap":
    case "Matrix":
    case "Diagonal":
    case "PauliStringPhasor":
    case "Composite":
    case "Controlled":
    case "AsymmetricDepolarize":
    case "BitFlip":
    case "PhaseFlip":
    case "AmplitudeDamp":
    case "GeneralizedAmplitudeDamp":
    case "PhaseDamp":
    case "Kraus":
    case "MixedUnitary":
      return noSuchGate(gate)
  }
}

/** Cirq writes a mask as whatever sequence it was given: booleans, whole numbers or a mixture. */
const readMask = (arg: V2.Arg | undefined): Array<boolean> => {
  if (arg === undefined) return []
  const mask = arg.argValue?.tupleValue?.values.map(readArgument) ?? readArgument(arg) ?? []
  return Array.isArray(mask) && mask.every((bit) => typeof bit === "boolean" || typeof bit === "number")
    ? mask.map(Boolean)
    : malformed("An invert mask must be a list of booleans.")
}

const readReset = ({ resetType, arguments: args }: V2.ResetGate): Gate.Gate => {
  if (resetType !== "") return Gate.internal({ name: resetType, args: mapValues(args, readArgument) })
  const dimension = args.dimension === undefined ? 2 : numberIn(args.dimension)
  return Gate.reset(dimension ?? malformed("The dimension of a reset must be a number."))
}

const readNanos = (picos: V2.FloatArg | undefined): Param.Param => Param.div(readFloatArg(picos), 1000)

const readChannel = ({ depolarizingchannel, randomgatechannel }: V2.NoiseChannel, width: number): Gate.Gate => {
  if (depolarizingchannel) {
    const p = readFloatArg(depolarizingchannel.probability)
    if (typeof p !== "number") return malformed("A depolarising probability must be a number.")
    return Noise.depolarize(p, depolarizingchannel.numQubits || width)
  }
  if (randomgatechannel === undefined) return unsupported("A noise channel is empty, or newer than this schema.")
  const gate = readGate(randomgatechannel.subGate ?? malformed("A random gate channel has no gate."), width)
  return gate.withProbability(readFloatArg(randomgatechannel.probability))
}

/** The gate of an operation on `width` qubits. */
export const readGate = (operation: V2.Operation, width: number): Gate.Gate => {
  for (const [family, slot] of powerSlots) {
    const power = operation[slot]
    if (power) return Gate.power(family, { exponent: readFloatArg(power.exponent) })
  }
  if (operation.phasedxzgate) {
    const { xExponent, zExponent, axisPhaseExponent } = operation.phasedxzgate
    return Gate.phasedXZ({
      xExponent: readFloatArg(xExponent),
      zExponent: readFloatArg(zExponent),
      axisPhaseExponent: readFloatArg(axisPhaseExponent)
    })
  }
  if (operation.phasedxpowgate) {
    const { phaseExponent, exponent } = operation.phasedxpowgate
    return Gate.phasedX({ phaseExponent: readFloatArg(phaseExponent), exponent: readFloatArg(exponent) })
  }
  if (operation.iswaplikegate) return operation.iswaplikegate.originalGate === "WILLOW" ? Gate.Willow : Gate.Sycamore
  if (operation.fsimgate) {
    const [theta, phi] = [operation.fsimgate.theta, operation.fsimgate.phi].map(
      (angle) => readOptionalFloatArg(angle) ?? malformed("An FSim gate needs both of its angles.")
    )
    const rounded = (gate: Gate.Of<"FSim">): boolean =>
      theta === Math.fround(Param.evaluate(gate.theta)) && phi === Math.fround(Param.evaluate(gate.phi))
    return [Gate.Sycamore, Gate.Willow].find(rounded) ?? Gate.fSim(theta!, phi!)
  }
  if (operation.measurementgate) {
    const { key, invertMask } = operation.measurementgate
    const name = key?.argValue?.stringValue ?? malformed("A measurement needs text as its key.")
    return Gate.measurement(width, name, { invertMask: readMask(invertMask) })
  }
  if (operation.identitygate) return Gate.identity(operation.identitygate.qidShape)
  if (operation.waitgate) return Gate.wait(readFloatArg(operation.waitgate.durationNanos), width)
  if (operation.resetgate) return readReset(operation.resetgate)
  if (operation.singlequbitcliffordgate) return readClifford(operation.singlequbitcliffordgate.tableau)
  if (operation.noisechannel) return readChannel(operation.noisechannel, width)
  if (operation.couplerpulsegate) {
    const pulse = operation.couplerpulsegate
    return Gate.couplerPulse({
      holdNanos: readNanos(pulse.holdTimePs),
      riseNanos: readNanos(pulse.riseTimePs),
      paddingNanos: readNanos(pulse.paddingTimePs),
      couplingMhz: readFloatArg(pulse.couplingMhz),
      q0DetuneMhz: readFloatArg(pulse.q0DetuneMhz),
      q1DetuneMhz: readFloatArg(pulse.q1DetuneMhz)
    })
  }
  return readDeviceGate(operation, width) ?? unsupported("An operation has no gate, or one newer than this schema.")
}

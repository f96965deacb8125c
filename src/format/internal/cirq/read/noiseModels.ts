import * as Circuit from "../../../../circuit/Circuit.ts"
import * as Gate from "../../../../circuit/Gate.ts"
import { originOf } from "../../../../circuit/GateOrigin.ts"
import { InvalidValueError } from "../../../../circuit/InvalidValueError.ts"
import * as Moment from "../../../../circuit/Moment.ts"
import * as Noise from "../../../../circuit/Noise.ts"
import * as NoiseModel from "../../../../circuit/NoiseModel.ts"
import * as Operation from "../../../../circuit/Operation.ts"
import * as Param from "../../../../circuit/Param.ts"
import type * as Qubit from "../../../../circuit/Qubit.ts"
import { declareReads, type Reads, readsNone } from "../../../../circuit/Resolution.ts"
import * as Tag from "../../../../circuit/Tag.ts"
import { gateType, gateTypes } from "../gateCodecs.ts"
import { familyTypes } from "../names.ts"
import { gate, operation } from "./circuits.ts"
import { kind, type Node, type Readers } from "./node.ts"
import { real } from "./numbers.ts"
import { qubit } from "./qubits.ts"

const knownGateTypes: ReadonlySet<unknown> = new Set([...Object.values(familyTypes), ...Object.values(gateTypes)])

/** The class by which Cirq would choose a gate's noise. */
const classOf = (each: Gate.Gate): string => originOf(each) ?? gateType(each)

const ruleId = (type: string, qubits: ReadonlyArray<Qubit.Qubit>): string =>
  [type, ...qubits.map(({ id }) => id)].join()

const gateClass = (name: unknown, node: Node): string =>
  knownGateTypes.has(name)
    ? String(name)
    : node.fail("Unsupported", "A rule must name a whole class of gates, such as XPowGate.")

const ruleKind = kind("an OpIdentifier", {
  OpIdentifier: (node) =>
    ruleId(gateClass(node.field("gate_type").value, node.field("gate_type")), node.field("qubits").list(qubit))
})

/** Whether the model adds noise for an operation. One that Cirq would not call a plain gate gets none. */
const makeIsNoisy = (node: Node): ((operation: Operation.Operation) => operation is Operation.GateOperation) => {
  const physicalOnly = node.field("require_physical_tag").flag()
  return (each): each is Operation.GateOperation =>
    each._tag === "GateOperation" &&
    each.conditions.length === 0 &&
    (!physicalOnly || each.tags.includes("physical_gate"))
}

/** A wait's length is its time, and a channel whose probability turns out to be 1 becomes the gate itself. */
const decidesClassOrTime: Reads = ({ gate: each }) => each._tag === "Wait" || !Gate.hasUnitary(each)

const beside = (
  node: Node,
  noiseOf: (moment: Moment.Moment, qubits: ReadonlyArray<Qubit.Qubit>) => Circuit.Contents
): NoiseModel.NoiseModel => {
  const before = node.field("prepend").flag()
  const noisyMoment: NoiseModel.NoiseModel["noisyMoment"] = (moment, qubits) => {
    const noise = Circuit.of(noiseOf(moment, qubits)).moments
    return before ? [...noise, moment] : [moment, ...noise]
  }
  return declareReads({ noisyMoment }, decidesClassOrTime)
}

const entryFor = <A>(table: ReadonlyMap<string, A>, name: string, each: Qubit.Qubit): A => {
  const entry = table.get(each.id)
  if (entry !== undefined) return entry
  throw new InvalidValueError({ message: `The ${name} of this noise model have no entry for ${each}.` })
}

/** After each gate, the operation of the rule for its class on its qubits, or failing that, for its class anywhere. */
const insertion = (node: Node): NoiseModel.NoiseModel => {
  const rules = new Map(node.field("ops_added").pairs((rule) => rule.as(ruleKind), operation))
  const isNoisy = makeIsNoisy(node)
  return beside(node, ({ operations }) =>
    operations
      .filter(isNoisy)
      .map((each) => rules.get(ruleId(classOf(each.gate), each.qubits)) ?? rules.get(classOf(each.gate)) ?? [])
  )
}

/** Heating, cooling and dephasing of every qubit, for as long as the slowest gate of a moment takes. */
const thermal = (node: Node): NoiseModel.NoiseModel => {
  const times = node.field("gate_durations_ns")
  const durations = new Map(times.entries(real).map(([name, nanos]) => [gateClass(name, times), nanos]))
  const columns = ["heat_rate_GHz", "cool_rate_GHz", "dephase_rate_GHz"].map((name) => node.field(name).list(real))
  const qubits = node.field("qubits").list(qubit)
  if (qubits.some(({ dimension }) => dimension !== 2))
    node.fail("Unsupported", "Thermal noise can be read for qubits only.")
  if (columns.some((column) => column.length !== qubits.length || column.some((rate) => rate < 0))) {
    node.fail("Malformed", "Each qubit needs one rate of each kind, and none can be negative.")
  }
  const rates = new Map(
    qubits.map(({ id }, at) => [id, columns.map((column) => column[at]!) as [number, number, number]])
  )
  const [isNoisy, skipsMeasured] = [makeIsNoisy(node), node.field("skip_measurements").flag()]
  const nanosOf = ({ gate: each }: Operation.GateOperation): number =>
    durations.get(classOf(each)) ?? (each._tag === "Wait" ? Param.evaluate(each.nanos) : 0)

  return beside(node, ({ operations }, all) => {
    const nanos = operations.filter(isNoisy).reduce((longest, each) => Math.max(longest, nanosOf(each)), 0)
    const measured = new Set(
      operations.filter(Operation.isMeasurement).flatMap((each) => each.qubits.map(({ id }) => id))
    )
    const lost = (rate: number): number => -Math.expm1(-rate * nanos)
    return all
      .filter(({ id }) => nanos > 0 && !(skipsMeasured && measured.has(id)))
      .map((each) => {
        const [heat, cool, dephase] = entryFor(rates, "rates", each)
        const exchange = Noise.generalizedAmplitudeDamp(heat === 0 ? 1 : cool / (heat + cool), lost(heat + cool))
        return [exchange.on(each), Noise.phaseFlip(lost(dephase) / 2).on(each)]
      })
  })
}

/** One moment of a channel whose strength depends on the qubit, or none if the model has no such table. */
const layer = (
  node: Node,
  name: string,
  channel: (p: number) => Gate.Gate
): ((qubits: ReadonlyArray<Qubit.Qubit>) => Array<Moment.Moment>) => {
  const channels = new Map(
    node.optional(name)?.pairs(
      (each) => qubit(each).id,
      (p) => channel(real(p))
    )
  )
  const on = (each: Qubit.Qubit): Operation.Operation => entryFor(channels, name, each).on(each)
  return (qubits) => (channels.size === 0 || qubits.length === 0 ? [] : [Moment.of(qubits.map(on))])
}

/** Decay and bit flips before a moment of measurements, and depolarisation of the busy qubits after any other. */
const dampedReadout = (node: Node): NoiseModel.NoiseModel => {
  const decay = layer(node, "decay_probs", Noise.amplitudeDamp)
  const flip = layer(node, "bitflip_probs", Noise.bitFlip)
  const depolarize = layer(node, "depol_probs", Noise.depolarize)
  const model: NoiseModel.NoiseModel = {
    noisyMoment: (moment, qubits) => {
      const { operations } = moment
      if (operations.every((each) => Tag.has(each, "Virtual"))) return [moment]
      if (operations.every(Operation.isMeasurement)) return [...decay(qubits), ...flip(qubits), moment]
      if (!operations.some(Operation.isMeasurement))
        return [moment, ...depolarize(operations.flatMap((each) => each.qubits))]
      throw new InvalidValueError({
        message: `This noise model needs measurements in moments of their own, unlike ${moment}.`
      })
    }
  }
  return declareReads(model, readsNone)
}

export const noiseModelReaders: Readers<NoiseModel.NoiseModel> = {
  _NoNoiseModel: () => NoiseModel.none,
  ConstantQubitNoiseModel: (node) =>
    NoiseModel.constant(gate(node.field("qubit_noise_gate")), { before: node.optional("prepend")?.flag() ?? false }),
  InsertionNoiseModel: insertion,
  ThermalNoiseModel: thermal,
  PerQubitDepolarizingWithDampedReadoutNoiseModel: dampedReadout
}

/** The older form of a specification's gates: named sets of definitions, each with arguments and target sets. */
import * as Device from "../../../device/Device.ts"
import type * as V2 from "../../generated/v2.ts"
import type { Init } from "../../MessageType.ts"
import { malformed, mapAt, quote, tooLarge, unsupported } from "../failure.ts"
import { writeTargetSet } from "./targets.ts"

/**
 * The gate set in which we write the gates that the current form cannot hold. Its ids are kinds and its argument names
 * are those of `NativeGate.ranges`. It is read even beside gates in the current form, which other sets are not.
 */
export const OWN_SET = "effect_quantum"

export const MAX_GATES = 1000

interface Meaning {
  readonly kinds: ReadonlyArray<Device.GateKind>
  readonly ranges?: Device.NativeGate["ranges"]
  readonly isPairwise?: boolean
}

const eitherWay = (exponent: number): Meaning => ({
  kinds: ["phased_x"],
  ranges: { exponent: [exponent, -exponent].map((only) => [only, only]) }
})

const meanings: ReadonlyMap<string, Meaning> = new Map<string, Meaning>([
  ["syc", { kinds: ["syc"], isPairwise: true }],
  // FSim(pi/4, 0) is the inverse of the square root of ISWAP.
  ["fsim_pi_4", { kinds: ["sqrt_iswap_inv"], isPairwise: true }],
  ["inv_fsim_pi_4", { kinds: ["sqrt_iswap"], isPairwise: true }],
  ["fsim", { kinds: ["fsim"], isPairwise: true }],
  ["cz", { kinds: ["cz_pow_gate"], isPairwise: true }],
  ["coupler_pulse", { kinds: ["coupler_pulse"], isPairwise: true }],
  ["xy", { kinds: ["phased_x"] }],
  ["xy_pi", eitherWay(1)],
  ["xy_half_pi", eitherWay(0.5)],
  ["xyz", { kinds: ["phased_xz"] }],
  ["z", { kinds: ["virtual_zpow", "physical_zpow"] }],
  ["meas", { kinds: ["meas"] }],
  ["wait", { kinds: ["wait"] }],
  ["reset", { kinds: ["reset"] }],
  // Circuit operations need no gate of their own.
  ["circuit", { kinds: [] }]
])

const parameterNames: ReadonlyMap<string, string> = new Map([
  ["half_turns", "exponent"],
  ["axis_half_turns", "phaseExponent"],
  ["x_exponent", "xExponent"],
  ["z_exponent", "zExponent"],
  ["axis_phase_exponent", "axisPhaseExponent"],
  ["theta", "theta"],
  ["phi", "phi"],
  ["nanos", "nanos"],
  ["coupling_mhz", "couplingMhz"],
  ["hold_time_ns", "holdNanos"],
  ["rise_time_ns", "riseNanos"],
  ["padding_time_ns", "paddingNanos"]
])

const byKind = (id: string): Meaning | undefined => {
  const kind = Device.gateKinds.find((each) => each === id)
  return kind && { kinds: [kind] }
}

const readRanges = (args: ReadonlyArray<V2.ArgDefinition>, isOwn: boolean): Device.NativeGate["ranges"] =>
  Object.fromEntries(
    args
      .filter(({ allowedRanges }) => allowedRanges.length > 0)
      .map(({ name, allowedRanges }) => [
        isOwn ? name : (parameterNames.get(name) ?? unsupported(`${quote(name)} is no argument that we can limit.`)),
        allowedRanges.map(({ minimumValue, maximumValue }) => [minimumValue, maximumValue])
      ])
  )

/** The duration of a gate in either form. */
export const readNanos = (kind: Device.GateKind, gate: { readonly gateDurationPicos: number }): number =>
  gate.gateDurationPicos < 0
    ? malformed(`The duration of ${kind} must not be negative.`)
    : gate.gateDurationPicos / 1000

/** What reading gate sets needs from the rest of the specification. */
export interface Surroundings {
  /** The qubits and couplings. */
  readonly layout: Device.Device
  readonly targetSets: ReadonlyMap<string, Device.TargetSet | undefined>
  readonly skip: (gate: string) => void
}

type ReadTargets = (definition: V2.GateDefinition, meaning: Meaning) => Device.NativeGate["targets"]

/** Gives no targets where the named ones say no more than a gate without any does, as the current form has it. */
const targetReader = ({ layout, targetSets }: Surroundings, isOwn: boolean): ReadTargets => {
  const anyQubits: Device.TargetSet = { ordering: "Subset", targets: layout.qubits.map((qubit) => [qubit]) }
  const sizes = new Map<Device.TargetSet, number>()
  const covers = (set: Device.TargetSet, width: number, count: number): boolean => {
    if (set.targets[0]?.length !== width) return false
    if (!sizes.has(set)) {
      const alike = set.targets.filter((target) => target.length === width)
      sizes.set(set, new Set(alike.map((target) => target.map(String).sort().join())).size)
    }
    return sizes.get(set) === count
  }
  return ({ validTargets }, { isPairwise }) => {
    const sets = [...new Set(validTargets)].map((name) => {
      if (!targetSets.has(name)) malformed(`There is no target set named ${quote(name)} in valid_targets.`)
      const set = targetSets.get(name) ?? malformed(`The target set ${quote(name)} needs a target_ordering.`)
      return !isOwn && set.ordering === "Subset" && set.targets.length === 0 ? anyQubits : set
    })
    if (isOwn) return sets.length === 0 ? undefined : sets
    if (sets.length === 0) return isPairwise ? [anyQubits] : undefined
    const isEverywhere = (set: Device.TargetSet): boolean =>
      isPairwise
        ? set.ordering === "Symmetric" && covers(set, 2, layout.couplings.length)
        : set.ordering === "Subset" && covers(set, 1, layout.qubits.length)
    return sets.every(isEverywhere) ? undefined : sets
  }
}

/** The gates of one set. `seen` holds the definitions of earlier sets, which most sets repeat. */
export const readGateSet = (set: V2.GateSet, around: Surroundings, seen: Set<string>): Array<Device.NativeGate> => {
  const isOwn = set.name === OWN_SET
  const readTargets = targetReader(around, isOwn)
  return mapAt("valid_gates", set.validGates, (definition) => {
    const text = JSON.stringify(definition)
    if (seen.has(text) && !isOwn) return []
    if (seen.add(text).size > MAX_GATES) tooLarge(`A device may have at most ${MAX_GATES} gates.`, MAX_GATES)
    const meaning = isOwn ? byKind(definition.id) : meanings.get(definition.id)
    if (meaning === undefined) {
      around.skip(quote(definition.id))
      return []
    }
    return meaning.kinds.map((kind) => ({
      kind,
      nanos: readNanos(kind, definition),
      targets: readTargets(definition, meaning),
      ranges: { ...meaning.ranges, ...readRanges(definition.validArgs, isOwn) }
    }))
  }).flat()
}

/** Our own gate set with these gates, and the target sets that it names. */
export const writeGateSet = (
  gates: ReadonlyArray<Device.NativeGate>
): { gateSet: Init<V2.GateSet>; targetSets: Array<Init<V2.TargetSet>> } => {
  const distinct = new Set(gates.flatMap(({ targets }) => targets ?? []))
  const names = new Map(Array.from(distinct, (set, at) => [set, `targets_${at}`]))
  const validGates = gates.map(({ kind, nanos, targets = [], ranges = {} }) => ({
    id: kind,
    gateDurationPicos: Math.round(nanos * 1000),
    validTargets: targets.map((set) => names.get(set)!),
    validArgs: Object.entries(ranges).map(([name, allowed]) => ({
      name,
      type: "FLOAT" as const,
      allowedRanges: allowed.map(([minimumValue, maximumValue]) => ({ minimumValue, maximumValue }))
    }))
  }))
  return {
    gateSet: { name: OWN_SET, validGates },
    targetSets: Array.from(names, ([set, name]) => writeTargetSet(name, set))
  }
}

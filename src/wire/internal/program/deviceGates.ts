/**
 * Gates that only a device understands. The schema's analog gates, and its wait for a symbolic time with a unit, become
 * internal gates of the module `cirq_google` whose arguments are the message's fields, and are written back as they came.
 */

import * as Gate from "../../../circuit/Gate.ts"
import { isResonatorReset } from "../../../circuit/GateTraits.ts"
import type * as Tag from "../../../circuit/Tag.ts"
import type * as Units from "../../generated/tunits.ts"
import type * as V2 from "../../generated/v2.ts"
import type { Init } from "../../MessageType.ts"
import { malformed, unsupported } from "../failure.ts"
import { mapValues, readArgument, readCustomArguments, writeArgument, writeCustomArguments } from "./arguments.ts"

const MODULE = "cirq_google"

/** How one field of a message is held as an argument. Methods, so that fields of all types fit in one table. */
interface Field<Read, Written> {
  read(field: Read): Tag.Argument
  write(argument: Tag.Argument): Written
}

const asList = (argument: Tag.Argument): ReadonlyArray<Tag.Argument> =>
  Array.isArray(argument) ? argument : argument === null ? [] : unsupported("An analog gate needs a list here.")

const value: Field<V2.Arg | undefined, Init<V2.Arg>> = { read: (arg) => readArgument(arg ?? {}), write: writeArgument }

const flag: Field<boolean, boolean> = { read: (set) => set, write: (argument) => argument === true }

const list: Field<ReadonlyArray<V2.Arg>, Array<Init<V2.Arg>>> = {
  read: (args) => args.map(readArgument),
  write: (argument) => asList(argument).map(writeArgument)
}

const pairs: Field<V2.ArgMapping | undefined, Init<V2.ArgMapping>> = {
  read: (mapping) => (mapping?.entries ?? []).map((entry) => [value.read(entry.key), value.read(entry.value)]),
  write: (argument) => ({
    entries: asList(argument)
      .map(list.write)
      .map(([key, value]) => ({ key, value }))
  })
}

type Fields = Readonly<Record<string, Field<unknown, unknown>>>

const analogGates: ReadonlyArray<readonly [name: string, field: keyof V2.Operation, fields: Fields]> = [
  [
    "AnalogDetuneQubit",
    "analogDetuneQubit",
    {
      length: value,
      w: value,
      targetFreq: value,
      prevFreq: value,
      neighborCouplerGDict: pairs,
      prevNeighborCouplerGDict: pairs,
      linearRise: flag
    }
  ],
  [
    "AnalogDetuneCouplerOnly",
    "analogDetuneCouplerOnly",
    {
      length: value,
      w: value,
      g0: value,
      gMax: value,
      gRampExponent: value,
      neighborQubitsFreq: list,
      prevNeighborQubitsFreq: list,
      interpolateCouplingCal: flag,
      analogCalForPulseshaping: flag
    }
  ]
]

const mapFields = <A>(fields: Fields, f: (name: string, field: Fields[string]) => A): Record<string, A> =>
  Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, f(name, field)]))

export const writeInternalGate = (gate: Gate.Of<"Internal">): Init<V2.Operation> => {
  // Cirq 1.8 knows this one only as a reset. The older two stay internal gates, which both 1.7 and 1.8 read as they are.
  if (isResonatorReset(gate) && gate.name === "MultiStepMultiLevelReset") return { resetgate: { resetType: gate.name } }
  const names = gate.module === MODULE && Object.keys(gate.customArgs).length === 0 ? Object.keys(gate.args) : []
  if (gate.name === "WaitGateWithUnit" && names.join() === "duration") {
    return { waitGateWithUnit: { duration: writeArgument(gate.args.duration!), qidShape: gate.shape } }
  }
  for (const [gateName, slot, fields] of analogGates) {
    if (gate.name === gateName && names.length > 0 && names.every((name) => Object.hasOwn(fields, name))) {
      return { [slot]: mapFields(fields, (name, field) => field.write(gate.args[name] ?? null)) }
    }
  }
  return {
    internalgate: {
      name: gate.name,
      module: gate.module,
      numQubits: gate.shape.length,
      gateArgs: mapValues(gate.args, writeArgument),
      customArgs: writeCustomArguments(gate.customArgs)
    }
  }
}

const nanosPerUnit: Partial<Record<Units.Scale, number>> = {
  UNITY: 1e9,
  MILLI: 1e6,
  MICRO: 1e3,
  NANO: 1,
  PICO: 1e-3,
  FEMTO: 1e-6
}

const toNanos = ({ units: [unit, ...others], realValue }: Units.Value): number => {
  const { numerator = 1, denominator = 1 } = unit?.exponent ?? {}
  const isTime = unit?.unit === "SECOND" && others.length === 0 && numerator === denominator
  const factor = isTime ? nanosPerUnit[unit.scale ?? "UNITY"] : undefined
  return factor && realValue !== undefined ? realValue * factor : malformed("A wait needs a time, from fs to s.")
}

/** The gate of an operation, if it is one of those described above. */
export const readDeviceGate = (operation: V2.Operation, width: number): Gate.Gate | undefined => {
  if (operation.internalgate) {
    const { name, module, numQubits, gateArgs, customArgs } = operation.internalgate
    const args = mapValues(gateArgs, readArgument)
    // Cirq leaves the count out for gates of its own, such as the resonator resets.
    return Gate.internal({
      name,
      module,
      qubits: numQubits || width,
      args,
      customArgs: readCustomArguments(customArgs)
    })
  }
  if (operation.waitGateWithUnit) {
    const { duration } = operation.waitGateWithUnit
    if (duration?.argValue?.valueWithUnit) return Gate.wait(toNanos(duration.argValue.valueWithUnit), width)
    return Gate.internal({
      name: "WaitGateWithUnit",
      module: MODULE,
      qubits: width,
      args: { duration: value.read(duration) }
    })
  }
  for (const [gateName, slot, fields] of analogGates) {
    const message = operation[slot] as Readonly<Record<string, unknown>> | undefined
    if (message === undefined) continue
    const args = mapFields(fields, (name, field) => field.read(message[name]))
    return Gate.internal({ name: gateName, module: MODULE, args })
  }
  return undefined
}

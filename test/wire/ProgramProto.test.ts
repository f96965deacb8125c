import { gzipSync } from "node:zlib"
import { Effect, Equal } from "effect"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import {
  Circuit,
  CircuitOperation,
  Condition,
  Gate,
  Matrix,
  Moment,
  Noise,
  type Operation,
  Param,
  Qubit,
  Tag
} from "../../src/circuit/index.ts"
import { FormatLimits } from "../../src/format/index.ts"
import * as V2 from "../../src/wire/generated/v2.ts"
import * as WellKnown from "../../src/wire/generated/wellKnown.ts"
import * as MessageType from "../../src/wire/MessageType.ts"
import * as ProgramProto from "../../src/wire/ProgramProto.ts"
import { seeded } from "../support/property.ts"
import { a, b, c, failureOf, measured, mutated, outcomeOf, programCircuit, run, t } from "./support.ts"

type Program = MessageType.Init<V2.Program>

const encode = (circuit: Circuit.Circuit) => run(ProgramProto.encode(circuit))
const roundTrip = (circuit: Circuit.Circuit) => run(ProgramProto.parse(encode(circuit)))
const parse = (program: Program) => ProgramProto.parse(V2.Program.encode(program))
const inline = (...operations: Array<MessageType.Init<V2.Operation>>): Program => ({
  circuit: { moments: operations.map((operation) => ({ operations: [{ qubits: [{ id: "0_0" }], ...operation }] })) }
})
const tagsIn = (circuit: Circuit.Circuit) => circuit.moments.map((moment) => moment.tags)

describe("writing and reading a Program", () => {
  it("gives back, with extensions, any circuit that the format holds", () => {
    const property = fc.property(programCircuit, (circuit) => {
      const read = run(Effect.flatMap(ProgramProto.encode(circuit, { extensions: true }), ProgramProto.parse))
      expect(Equal.equals(read, circuit), `${read}\n${circuit}`).toBe(true)
      expect(tagsIn(read)).toEqual(tagsIn(circuit))
    })
    fc.assert(property, seeded(200))
  })

  it("gives back the same from the text format", async () => {
    const property = fc.asyncProperty(programCircuit, async (circuit) => {
      const read = await Effect.runPromise(
        Effect.flatMap(ProgramProto.print(circuit, { extensions: true }), ProgramProto.parse)
      )
      expect(Equal.equals(read, circuit)).toBe(true)
    })
    await fc.assert(property, seeded(30))
  })

  it("rounds gate parameters to 32 bits", () => {
    expect(roundTrip(Circuit.of(Gate.X.pow(0.1).on(a))).moments[0]!.operations).toMatchObject([
      { gate: { exponent: Math.fround(0.1) } }
    ])
  })

  it("keeps every other number exact, and tags in their order", () => {
    const circuit = Circuit.of(
      Gate.Z.on(a).withTags(0.1, Tag.physicalZ),
      Gate.internal({ name: "G", args: { n: 0.1 } }).on(a),
      Gate.X.on(a).when(Condition.bitMask("m", { target: 2 ** 30 + 1, mask: 2 ** 52 + 1 })),
      CircuitOperation.make(measured, { params: { t: 0.1 } })
    )
    expect(Equal.equals(roundTrip(circuit), circuit)).toBe(true)
  })

  it.each([[undefined], [[]], [[true]]])("pads the invert mask %j with false", (values) => {
    const invertMask = values && { argValue: { boolValues: { values } } }
    const qubits = ["0_0", "0_1", "-1_12"].map((id) => ({ id }))
    const read = run(
      parse(inline({ qubits, measurementgate: { key: { argValue: { stringValue: "m" } }, invertMask } }))
    )
    const expected = Circuit.of(Gate.measure([a, b, c], "m", { invertMask: [values?.[0] ?? false, false, false] }))
    expect(Equal.equals(read, expected)).toBe(true)
    const written = V2.Program.decodeUnsafe(encode(read)).constants[3]!.operationValue!.measurementgate!
    expect(written.invertMask?.argValue?.boolValues?.values).toEqual(values?.[0] ? [true, false, false] : undefined)
  })

  it("writes equal parts once, but keeps apart those that differ only in phase or tags", () => {
    const same = Array.from({ length: 1000 }, () => Moment.of(Gate.X.pow(0.5).on(a)))
    expect(V2.Program.decodeUnsafe(encode(Circuit.of(same))).constants).toHaveLength(3)
    const read = roundTrip(Circuit.of(Gate.X.on(a), Gate.X.pow(3).on(a), Moment.of(Gate.X.on(a)).withTags("late")))
    expect(Circuit.operations(read)).toMatchObject([1, 3, 1].map((exponent) => ({ gate: { exponent } })))
    expect(tagsIn(read)).toEqual([[], [], ["late"]])
  })

  it("keeps loops as counts, with their conditions", () => {
    const circuit = Circuit.of(
      CircuitOperation.make(Circuit.of(Gate.measure([a], "m")), { repeatUntil: Condition.key("m") }),
      CircuitOperation.make(Circuit.of(Gate.T.on(a).when("m").withTags("both"))),
      CircuitOperation.make(Circuit.of(Gate.T.on(a)), { repetitions: -2e9 }).when("m")
    )
    expect(Equal.equals(roundTrip(circuit), circuit)).toBe(true)
  })

  it("keeps the keys and arguments of a batch, which is not one circuit", () => {
    const entries = [
      { circuit: measured, key: "first", args: { depth: 3 } },
      { circuit: Circuit.of(), key: "", args: {} }
    ]
    const bytes = run(ProgramProto.encodeBatch(entries))
    expect(Equal.equals(run(ProgramProto.parseBatch(bytes)), entries)).toBe(true)
    expect(failureOf(ProgramProto.parse(bytes)).message).toContain("batch of 2 circuits")
  })

  it("reads a program that is compressed, or inside an Any", () => {
    const any = WellKnown.Any.encode({ typeUrl: `type.googleapis.com/${V2.Program.name}`, value: encode(measured) })
    for (const bytes of [any, gzipSync(any), gzipSync(encode(measured))]) {
      expect(Equal.equals(run(ProgramProto.parse(bytes)), measured)).toBe(true)
    }
    const result = WellKnown.Any.encode(MessageType.pack(V2.Result, {}))
    expect(failureOf(ProgramProto.parse(result)).message).toContain("v2.Result")
  })

  it("reads the older spellings of tags, qubits and missing parameters", () => {
    const program = inline(
      { zpowgate: { isPhysicalZ: true }, tokenValue: "old" },
      { xpowgate: {}, qubits: [{ id: "q0_1" }], tokenConstantIndex: 0, tags: [{ compressDuration: {} }] },
      { resetgate: { resetType: "LZSResetViaResonator" } }
    )
    const expected = [
      Gate.Z.pow(0).on(a).withTags(Tag.physicalZ, Tag.calibration("old")),
      Gate.X.pow(0).on(b).withTags(Tag.calibration("shared"), Tag.compressDuration),
      Gate.internal({ name: "LZSResetViaResonator" }).on(a)
    ]
    const read = run(parse({ ...program, constants: [{ stringValue: "shared" }] }))
    expect(Equal.equals(Circuit.operations(read), expected)).toBe(true)
  })

  it("keeps lists and bytes among the arguments of an internal gate", () => {
    const lists = [[], [1, 2], [0.1], ["x"], [true], [true, "y", [t]]]
    const circuit = Circuit.of(Gate.internal({ name: "G", args: { lists, bytes: Uint8Array.of(0, 255) } }).on(a))
    expect(Equal.equals(roundTrip(circuit), circuit)).toBe(true)
  })

  it("carries a tag that it has no meaning for", () => {
    const read = run(parse(inline({ xpowgate: {}, tags: [{ noSync: { reverse: 2 } }] })))
    expect(V2.Program.decodeUnsafe(encode(read)).constants[1]!.tagValue).toEqual({ noSync: { reverse: 2 } })
  })

  it("handles a hundred thousand different operations", () => {
    const moments = Array.from({ length: 100_000 }, (_, at) => Moment.of(Gate.X.pow(at).on(a)))
    const read = roundTrip(Circuit.fromMoments(moments))
    expect(read.moments).toHaveLength(100_000)
    expect(read.moments.at(-1)!.operations).toMatchObject([{ gate: { exponent: 99_999 } }])
  })
})

describe("what a Program cannot hold", () => {
  const body = Circuit.of(Gate.X.pow(t).on(a))
  const confusion = [
    {
      indices: [0],
      probabilities: [
        [0.9, 0.1],
        [0, 1]
      ]
    }
  ]
  const garbage: Tag.Opaque = { _tag: "Opaque", type: "another.Message", bytes: new Uint8Array(1) }

  it.each<[string, Operation.Operation]>([
    ["CX", Gate.CX.on(a, b)],
    ["cannot hold the gate", Gate.fromMatrix(Matrix.identity(2)).on(a)],
    ["cannot hold the gate", Noise.bitFlip(0.1).on(a)],
    ["global phase", Gate.rx(1).on(a)],
    ["global phase", Gate.globalPhase(-1).on()],
    ["confusion map", Gate.measure([a], "m", { confusion })],
    ["qudit", Gate.reset(3).on(Qubit.line(0, { dimension: 3 }))],
    ["another qubit", Gate.X.on(Qubit.named("3"))],
    ["another qubit", Gate.X.on(Qubit.named("q1_2"))],
    ["32-bit float", Gate.X.pow(1e60).on(a)],
    ["no function sin", Gate.X.pow(Param.call("sin", t)).on(a)],
    ["no tag Virtual", Gate.X.on(a).withTags(Tag.virtual)],
    ["both", Gate.Sycamore.on(a, b).withTags(Tag.fSimViaModel, Tag.twoPulseFSim)],
    ["is not one", Gate.X.on(a).when(Condition.bitMask("m", { target: 2n ** 60n + 1n }))],
    ["another.Message", Gate.internal({ name: "G", args: { garbage } }).on(a)],
    ["tags on a circuit operation", CircuitOperation.make(body).withTags("x")],
    ["parent path", CircuitOperation.make(body, { parentPath: ["p"] })],
    ["symbolic number", CircuitOperation.make(body, { repetitions: t })],
    ["32-bit integer", CircuitOperation.make(body, { repetitions: 1e12 })],
    ["negative count", CircuitOperation.make(body, { repetitions: -1, repetitionIds: ["x"] })],
    ["expression", CircuitOperation.make(body, { params: { t: t.mul(2) } })]
  ])("is an error with its place: %s", (words, operation) => {
    const error = failureOf(ProgramProto.encode(Circuit.of(Moment.of(), Moment.of(Gate.H.on(c), operation))))
    expect(error).toMatchObject({ reason: { _tag: "Unsupported" }, path: "moments[1].operations[1]" })
    expect(error.message).toContain(words)
  })

  it("includes a moment whose order would change what a condition sees", () => {
    const [measure, reader] = [Gate.measure([b], "m"), CircuitOperation.make(body).when("m")]
    expect(failureOf(ProgramProto.encode(Circuit.of(Moment.of(measure, reader)))).message).toContain("reorder")
    const skipped = CircuitOperation.make(measured, { repetitions: 0 })
    const harmless = Circuit.of(
      Moment.of(reader, measure),
      Moment.of(Gate.X.on(b).when("m"), reader),
      Moment.of(Gate.X.on(c).when("m"), skipped)
    )
    expect(Equal.equals(roundTrip(harmless), harmless)).toBe(true)
  })

  it("leaves out global phases when asked to", () => {
    const circuit = Circuit.of(Gate.rx(Math.PI).on(a), Gate.globalPhase(-1).on())
    const read = run(Effect.flatMap(ProgramProto.encode(circuit, { dropGlobalPhase: true }), ProgramProto.parse))
    expect(Equal.equals(read, Circuit.of(Gate.X.on(a)))).toBe(true)
  })
})

describe("a Program that is wrong", () => {
  const qubit = { qubit: { id: "0_0" } }

  it.each<[string, Program]>([
    ["constants[0]: Constant 0 is used before", { circuit: {}, constants: [{ circuitValue: { momentIndices: [0] } }] }],
    ["used as a moment, but its kind is qubit", { circuit: { momentIndices: [0] }, constants: [qubit] }],
    ["both moments and moment indices", { circuit: { moments: [{}], momentIndices: [0] } }],
    ["both a circuit and a batch", { circuit: {}, keyedCircuits: [{ circuit: {} }] }],
    ["holds no circuit", { language: { gateSet: "v2_5" } }],
    ["moments[0].operations[0]: An operation has no gate", inline({})],
    ["acts on 2 qubits", inline({ czpowgate: {} })],
    ["both of its angles", inline({ fsimgate: {} })],
    ["finite", inline({ xpowgate: { exponent: { floatValue: Number.NaN } } })]
  ])("fails with: %s", (words, program) => expect(failureOf(parse(program)).message).toContain(words))

  it("is told from other files, and from one that was cut short", () => {
    expect(failureOf(ProgramProto.parse("OPENQASM 2.0;")).reason._tag).toBe("Unrecognized")
    expect(failureOf(ProgramProto.parse(new Uint8Array([1, 2, 3]))).reason._tag).toBe("Unrecognized")
    expect(failureOf(ProgramProto.parse(encode(measured).subarray(0, -3))).reason._tag).toBe("Malformed")
  })

  it("has its line named in the text format", async () => {
    const error = await Effect.runPromise(Effect.flip(ProgramProto.parse("# note\ncircuit {\n  nonsense: 1\n}")))
    expect(error).toMatchObject({ reason: { _tag: "Malformed" }, line: 3 })
  })

  it("is refused when a few bytes expand past the limit", () => {
    const doubling = Array.from({ length: 60 }, (_, circuitConstantIndex) => {
      const moment = { circuitOperations: [{ circuitConstantIndex }] }
      return { circuitValue: { moments: [moment, moment] } }
    })
    const constants = [{ circuitValue: {} }, ...doubling]
    expect(failureOf(parse({ circuit: {}, constants })).reason._tag).toBe("TooLarge")
    const limited = (maxOperations: number) => FormatLimits.set({ maxOperations })(ProgramProto.parse(encode(measured)))
    expect(failureOf(limited(1)).reason._tag).toBe("TooLarge")
    expect(run(limited(2)).moments).toHaveLength(2)
  })

  it("gives a circuit or a typed error, whatever bytes are changed", async () => {
    const property = fc.asyncProperty(mutated(programCircuit.map(encode)), async (bytes) => {
      expect(["ok", "FormatError"]).toContain(await outcomeOf(ProgramProto.parse(bytes)))
    })
    await fc.assert(property, seeded(600))
  })
})

import { Effect, Layer, ManagedRuntime, References, Schedule, Stream } from "effect"
import * as fc from "fast-check"
import { afterAll, describe, expect, it } from "vitest"
import {
  DeviceTemplate,
  Engine,
  NoiseModel,
  RunError,
  RunResult,
  type Sampler,
  Step,
  VirtualEngine
} from "../../src/index.ts"
import { EngineServer } from "../../src/server/index.ts"
import { Fault, TestEngine } from "../../src/testing/index.ts"
import { seeded } from "../support/property.ts"
import { makeOracle, processors, samplersOn } from "./agreement.ts"
import { type Program, programFor } from "./programs.ts"

const faults = [
  Fault.breakStream({ afterRequests: 9, every: 37, times: Infinity }),
  Fault.duplicateReply({ every: 5, times: Infinity })
]
const oracle = makeOracle()
const engines = {
  virtual: ManagedRuntime.make(VirtualEngine.layer({ processors, threads: 1 })),
  test: ManagedRuntime.make(
    // A client that closes after a create was lost warns that it could not cancel that job.
    Layer.provide(
      TestEngine.layer({ processors, faults, retry: Schedule.forever, cancelTimeout: 20 }),
      Layer.succeed(References.MinimumLogLevel, "Error")
    )
  ),
  socket: ManagedRuntime.make(
    Layer.provide(
      Layer.unwrap(EngineServer.EngineServer.useSync(({ endpoint }) => Engine.layer({ endpoint }))),
      EngineServer.layer({ processors, threads: 1 })
    )
  )
}
const layers = {
  simulator: oracle.local,
  "the virtual engine": samplersOn(engines.virtual),
  "the test engine": samplersOn(engines.test),
  "a server": samplersOn(engines.socket)
}
const programs = programFor("simulator", "custom", "willow_pink")

afterAll(() => Promise.all([oracle.close(), ...Object.values(engines).map((engine) => engine.dispose())]))

it("every layer gives a program the same bits, or the same underlying reason at the right place", async () => {
  const endings = new Set<string>()
  const runs = Number(process.env.LAYER_PROGRAMS ?? 100)
  await fc.assert(
    fc.asyncProperty(programs, async (program) => void endings.add(await oracle.check(program, layers))),
    { ...seeded(runs), endOnFailure: true }
  )
  expect([...endings]).toEqual(expect.arrayContaining(["Success", "InvalidRequest"]))
})

describe("that comparison catches a layer that", () => {
  const attempt = <A>(compute: () => A) => Effect.try({ try: compute, catch: RunError.fromThrown })
  type Sample = Sampler.Backend["sample"]

  const faulty: Record<string, readonly [Program["processor"], (sample: Sample, plain: Sample) => Sample]> = {
    "gives a slice the random numbers of the first points": [
      "simulator",
      (sample) => (request) => sample({ ...request, firstPoint: 0 })
    ],
    "adds a device's noise before a wait has its length": [
      "willow_pink",
      (_, plain) => (request) =>
        attempt(() => NoiseModel.apply(DeviceTemplate.get("willow_pink").noiseModel, request.circuit)).pipe(
          Effect.map((circuit) => plain({ ...request, circuit })),
          Stream.unwrap
        )
    ],
    "expands a loop before it has its count": [
      "simulator",
      (sample) => (request) =>
        Stream.unwrap(
          Effect.as(
            attempt(() => Step.of(request.circuit)),
            sample(request)
          )
        )
    ],
    "cannot join shots that left a loop after different rounds": [
      "simulator",
      (sample) => (request) => {
        const half = Math.floor(request.repetitions / 2)
        const [head, tail] = [{ repetitions: half }, { repetitions: request.repetitions - half, firstShot: half }]
        if (half === 0) return sample(request)
        return Stream.mapEffect(Stream.zip(sample({ ...request, ...head }), sample({ ...request, ...tail })), (parts) =>
          attempt(() => RunResult.concat(parts))
        )
      }
    ],
    "hides why a job failed": [
      "simulator",
      (sample) => (request) =>
        Stream.mapError(
          sample(request),
          ({ message }) => new RunError({ reason: { _tag: "JobFailed", jobId: "a", code: "INVALID_PROGRAM", message } })
        )
    ]
  }

  it.each(Object.entries(faulty))("%s", async (_, [processor, spoil]) => {
    const layer = async (program: Program) => {
      const [own, plain] = [await oracle.local(program), await oracle.local({ ...program, processor: "simulator" })]
      return { sample: spoil(own.sample, plain.sample) }
    }
    const property = fc.asyncProperty(
      programFor(processor),
      async (program) => void (await oracle.check(program, { layer }))
    )
    const { errorInstance } = await fc.check(property, { ...seeded(300), endOnFailure: true })
    expect(errorInstance).toMatchObject({ name: "AssertionError" })
  })
})

/**
 * A client for a test to kill. It prints "starting", "asked N" when it asks its backend for the points from N, "seen N"
 * as results arrive, and at last "digest" and the hash of them all. After `stopAt` results it only waits.
 */
import { createHash } from "node:crypto"
import { writeSync } from "node:fs"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import { Circuit, Engine, Gate, Journal, Param, Qubit, Sampler, Simulator, Sweep } from "effect-quantum"

const { file, endpoint, points, stopAt = Infinity } = JSON.parse(process.argv[2]!)
const say = (line: string) => writeSync(1, `${line}\n`)

const qubits = Array.from({ length: 8 }, (_, x) => Qubit.line(x))
const circuit = Circuit.of(
  Gate.X.pow(Param.symbol("t")).onEach(qubits),
  qubits.slice(1).map((qubit, at) => Gate.CX.on(qubits[at]!, qubit)),
  Gate.measure(qubits, "m")
)

const backend: Layer.Layer<Sampler.Sampler, unknown> = endpoint
  ? Engine.layerSampler({ endpoint, maxPointsPerJob: 250, maxConcurrentJobs: 3 })
  : Simulator.layer({ threads: 1 })
const announced = Sampler.wrap((request, next) => {
  say(`asked ${request.firstPoint ?? 0}`)
  return next(request)
})

const hash = createHash("sha256")
let seen = 0
const wait = Effect.andThen(Effect.sleep("1 hour"), Effect.never)

say("starting")
await Sampler.stream(circuit, Sweep.linspace("t", 0, 2, points), { repetitions: 16, seed: 7 }).pipe(
  Stream.runForEachArray((results) => {
    for (const { params, records } of results) hash.update(`${params.t}`).update(records.get("m")!.data)
    seen += results.length
    say(`seen ${seen}`)
    return seen >= stopAt ? wait : Effect.void
  }),
  Effect.provide(file ? Journal.layer(file).pipe(Layer.provide(announced), Layer.provide(backend)) : backend),
  Effect.runPromise
)
say(`digest ${hash.digest("hex")}`)

import { createHash } from "node:crypto"
import { renameSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { Context, Effect, Layer, Logger } from "effect"
import { TestClock } from "effect/testing"
import { EngineServer } from "../../../src/server/index.ts"
import { Api, EngineRpc, type MessageType } from "../../../src/wire/index.ts"
import { temporaryFile } from "../support/engine.ts"
import * as R from "../support/requests.ts"
import { rawClient } from "../support/sockets.ts"

export const tokenOf = (name: string) => `secret-of-${name}`

/** A line of a token file. By default the token opens the project of its own name. */
export const lineOf = (name: string, fields: object = {}) =>
  JSON.stringify({
    name,
    sha256: createHash("sha256").update(tokenOf(name)).digest("hex"),
    projects: [name],
    ...fields
  })

export const jobName = (project: string, id: string) => `projects/${project}/programs/${id}/jobs/${id}`

/** The stream request that creates a job and its program, both with the same id. */
export const create = (project: string, id: string, spec?: R.JobSpec) =>
  Api.QuantumRunStreamRequest.make({
    messageId: id,
    parent: `projects/${project}`,
    createQuantumProgramAndJob: {
      quantumProgram: { ...R.programOf(id, spec), name: `projects/${project}/programs/${id}` },
      quantumJob: { ...R.jobOf(id, spec), name: jobName(project, id) }
    }
  })

const realPause = Effect.promise(() => new Promise((resolve) => setTimeout(resolve, 2)))

/** Lets sockets and files do their work until a condition holds. */
export const until = <E>(
  holds: () => boolean | Effect.Effect<boolean, E>,
  between: Effect.Effect<void> = Effect.void
) =>
  Effect.gen(function* () {
    for (;;) {
      const answer = holds()
      if (typeof answer === "boolean" ? answer : yield* answer) return
      yield* Effect.andThen(between, realPause)
    }
  })

/** Calls over a real connection, with one token. */
export const clientOf = Effect.fnUntraced(function* (endpoint: string, name: string) {
  const raw = yield* rawClient(endpoint)
  const token = tokenOf(name)
  const call = <Name extends EngineRpc.UnaryName>(key: Name, request: MessageType.Init<EngineRpc.RequestOf<Name>>) => {
    const method = EngineRpc.unaryMethods[key]
    return Effect.map(raw.unary(method.path, method.request.encode(request), token), ({ status, details, bytes }) => ({
      status,
      details,
      response: bytes && method.response.decodeUnsafe(bytes)
    }))
  }
  const stream = () => raw.stream(undefined, token)
  /** Sends requests on a stream of their own, and gives all the responses. */
  const exchange = (...requests: ReadonlyArray<Api.QuantumRunStreamRequest>) =>
    Effect.suspend(() => {
      const open = stream()
      for (const request of requests) open.send(request)
      open.call.end()
      return Effect.map(open.status, open.responses)
    })
  /** Creates a job by unary calls. */
  const submit = (project: string, id: string, spec?: R.JobSpec) => {
    const { quantumProgram, quantumJob } = create(project, id, spec).createQuantumProgramAndJob!
    return Effect.andThen(
      call("createQuantumProgram", { parent: `projects/${project}`, quantumProgram }),
      call("createQuantumJob", { parent: quantumProgram!.name, quantumJob })
    )
  }
  /** The status of a harmless call in a project. */
  const probe = (project = name) =>
    Effect.map(call("listQuantumPrograms", { parent: `projects/${project}` }), ({ status }) => status)
  return {
    call,
    stream,
    exchange,
    submit,
    probe,
    unary: (path: string, bytes: Uint8Array) => raw.unary(path, bytes, token)
  }
})

/** A token file in a folder of its own, and the log of whatever reads it. */
export const tokenFile = Effect.fnUntraced(function* (lines: ReadonlyArray<string>) {
  const folder = dirname(yield* temporaryFile)
  const path = join(folder, "tokens.jsonl")
  writeFileSync(path, lines.join("\n"))
  const log: Array<string> = []
  /** Changes the file, runs the test clock until that is logged, and gives the log's new line. */
  const edit = Effect.fnUntraced(function* (change: () => void) {
    const { length } = log
    change()
    yield* until(() => log.length > length, TestClock.adjust("1 second"))
    return log[length]!
  })
  const replace = (...next: ReadonlyArray<string>) =>
    edit(() => {
      writeFileSync(`${path}.new`, next.join("\n"))
      renameSync(`${path}.new`, path)
    })
  const layerLog = Logger.layer([Logger.make(({ logLevel, message }) => void log.push(`${logLevel}: ${message}`))])
  return { folder, path, log, edit, replace, layerLog }
})

/** A whole server with a token file of these lines. */
export const sharedServer = Effect.fnUntraced(function* (lines: ReadonlyArray<string>, options?: EngineServer.Options) {
  const file = yield* tokenFile(lines)
  const server = EngineServer.layer({ threads: 1, tokens: file.path, ...options })
  const address = Context.get(yield* Layer.build(Layer.provide(server, file.layerLog)), EngineServer.EngineServer)
  return { ...file, ...address, as: (name: string) => clientOf(address.endpoint, name) }
})

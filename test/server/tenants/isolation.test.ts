import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import protobuf from "protobufjs"
import { Api, EngineRpc } from "../../../src/wire/index.ts"
import { temporaryFile } from "../support/engine.ts"
import * as R from "../support/requests.ts"
import { rawClient } from "../support/sockets.ts"
import { type clientOf, create, jobName, lineOf, sharedServer, tokenOf } from "./support.ts"

type Client = Effect.Success<ReturnType<typeof clientOf>>

const service = protobuf.Root.fromJSON(EngineRpc.descriptor()).resolveAll().lookupService(EngineRpc.serviceName)
const pathOf = (method: protobuf.Method) => `/${EngineRpc.serviceName}/${method.name}`

/** Ada's project is `lab`. The others' ids start with hers, so that a match by prefix would show. */
const [OWN, BUSY, EMPTY] = ["lab", "lab_busy", "lab_void"]
const lines = [lineOf("ada", { projects: [OWN] }), lineOf("bob", { projects: [BUSY] })]

const processorIn = (project: string) => `projects/${project}/processors/weber`
const hours = (from: number, until: number) => ({
  startTime: { seconds: from * 3600 },
  endTime: { seconds: until * 3600 }
})

const reserve = (client: Client, project: string, id: string, from: number) =>
  client.call("createQuantumReservation", {
    parent: processorIn(project),
    quantumReservation: {
      name: `${processorIn(project)}/reservations/${id}`,
      allowlistedUsers: [`user@${project}`],
      ...hours(from, from + 1)
    }
  })

const populate = Effect.fnUntraced(function* (client: Client, project: string, hour: number) {
  const responses = yield* client.exchange(create(project, "a", { labels: { of: project } }))
  expect(responses.map(R.gist)).toEqual(["1111"])
  expect((yield* reserve(client, project, "a", hour)).status).toBe("OK")
})

/** One name of every kind. All of them exist in a project that has been populated. */
const namesIn = (project: string) => [
  `projects/${project}`,
  `projects/${project}/programs/-`,
  `projects/${project}/programs/a`,
  jobName(project, "a"),
  processorIn(project),
  `${processorIn(project)}/calibrations/current`,
  `${processorIn(project)}/configAutomationRuns/current`,
  `${processorIn(project)}/configAutomationRuns/current/configs/default`,
  `${processorIn(project)}/reservations/a`
]

/** All that a project holds. */
const contentsOf = (client: Client, project: string) =>
  Effect.all([
    client.call("listQuantumPrograms", { parent: `projects/${project}` }),
    client.call("listQuantumJobs", { parent: `projects/${project}/programs/-` }),
    client.call("getQuantumResult", { parent: jobName(project, "a") }),
    client.call("listQuantumReservations", { parent: processorIn(project) })
  ])

/** Resources that the server would accept, as they are sent. */
const sound: Record<string, Uint8Array> = {
  QuantumProgram: Api.QuantumProgram.encode(R.programOf("a")),
  QuantumJob: Api.QuantumJob.encode(R.jobOf("a")),
  QuantumReservation: Api.QuantumReservation.encode(hours(50, 51))
}

/** A request from its descriptor, with one name in its own `name` or `parent` and another in all those within it. */
const requestOf = (type: protobuf.Type, outer: string, inner: string): object => ({
  ...type.toObject(type.decode(sound[type.name] ?? new Uint8Array())),
  ...Object.fromEntries(
    type.fieldsArray.flatMap(({ name, resolvedType }): Array<[string, unknown]> => {
      if (name === "name" || name === "parent") return [[name, outer]]
      if (name === "delete_jobs") return [[name, true]]
      if (name === "update_mask")
        return [[name, { paths: [type.name.includes("Reservation") ? "allowlisted_users" : "labels"] }]]
      const isResource = resolvedType instanceof protobuf.Type && /^Quantum|Request$/.test(resolvedType.name)
      return isResource ? [[name, requestOf(resolvedType, inner, inner)]] : []
    })
  )
})

/** Makes a call of any method of the descriptor, and gives what came back as text. A stream gets each kind of request. */
const attempt = (client: Client, method: protobuf.Method, outer: string, inner: string) => {
  const type = method.resolvedRequestType!
  const encode = (request: object) => type.encode(type.fromObject(request)).finish()
  if (!method.requestStream) {
    return Effect.map(client.unary(pathOf(method), encode(requestOf(type, outer, inner))), (reply) => [
      `${reply.status} ${reply.details ?? reply.bytes}`
    ])
  }
  expect(pathOf(method)).toBe(EngineRpc.streamMethod.path)
  const requests = type.oneofsArray
    .flatMap((oneof) => oneof.fieldsArray)
    .map(({ name, resolvedType }) =>
      encode({ message_id: name, [name]: requestOf(resolvedType as protobuf.Type, outer, inner) })
    )
  return Effect.map(client.exchange(...requests.map(EngineRpc.streamMethod.request.decodeUnsafe)), (responses) => {
    expect(responses).toHaveLength(requests.length)
    return responses.map(({ messageId: _, ...body }) => `${body.error?.code ?? "OK"} ${JSON.stringify(body)}`).sort()
  })
}

const twoTenants = Effect.gen(function* () {
  const options = { database: yield* temporaryFile, token: tokenOf("operator"), metrics: { port: 0 } }
  const server = yield* sharedServer(lines, options)
  const [ada, bob, operator] = yield* Effect.all([server.as("ada"), server.as("bob"), server.as("operator")])
  yield* populate(bob, BUSY, 1)
  yield* populate(ada, OWN, 2)
  return { server, ada, bob, operator }
})

describe("a token", () => {
  it.effect("gets nothing from another's project by any method of the service, and no sign of what exists", () =>
    Effect.gen(function* () {
      const { ada, bob } = yield* twoTenants
      const before = yield* contentsOf(bob, BUSY)
      expect(service.methodsArray.length).toBeGreaterThan(EngineRpc.unaryNames.length)
      for (const method of service.methodsArray) {
        const tryAll = (project: string, names: ReadonlyArray<readonly [string, string]>) =>
          Effect.map(
            Effect.forEach(names, ([outer, inner]) => attempt(ada, method, outer, inner), { concurrency: "unbounded" }),
            (replies) => replies.flat().map((reply) => reply.replaceAll(project, "OTHER"))
          )
        const direct = (project: string) =>
          tryAll(
            project,
            namesIn(project).map((name) => [name, ""])
          )
        const refusals = yield* direct(BUSY)
        expect(new Set(refusals.map((reply) => reply.split(" ")[0])), method.name).toEqual(
          new Set(["PERMISSION_DENIED"])
        )
        expect(refusals, method.name).toEqual(yield* direct(EMPTY))

        // Under a parent of her own, she names the other's resources inside the request.
        const type = method.resolvedRequestType!
        if (JSON.stringify(requestOf(type, "", "x")) === JSON.stringify(requestOf(type, "", "y"))) continue
        const nested = (project: string) => {
          const parents = namesIn(OWN).filter((_, at) => [0, 2, 3, 4, 8].includes(at))
          const targets = namesIn(project).filter((_, at) => [2, 3, 8].includes(at))
          return tryAll(
            project,
            parents.flatMap((parent) => targets.map((target) => [parent, target] as const))
          )
        }
        expect(yield* nested(BUSY), method.name).toEqual(yield* nested(EMPTY))
      }
      expect(yield* contentsOf(bob, BUSY)).toEqual(before)
    })
  )

  it.effect("can use every method in its own project, with the same requests", () =>
    Effect.gen(function* () {
      const { ada } = yield* twoTenants
      const neverServed: Array<string> = []
      for (const method of service.methodsArray) {
        const replies = (yield* Effect.forEach(namesIn(OWN), (name) => attempt(ada, method, name, ""))).flat()
        expect(replies.join(), method.name).not.toMatch(new RegExp(`PERMISSION_DENIED|${BUSY}`))
        if (!replies.some((reply) => reply.startsWith("OK"))) neverServed.push(method.name)
        if (!/^(Delete|Cancel)/.test(method.name)) continue
        yield* ada.call("deleteQuantumReservation", { name: `${processorIn(OWN)}/reservations/a` })
        yield* populate(ada, OWN, 2)
      }
      // The server has no grants to reallocate.
      expect(neverServed).toEqual(["ReallocateQuantumReservationGrant"])
    })
  )

  it.effect("finds no way round by wildcards, look-alike ids or filters, while the single token opens everything", () =>
    Effect.gen(function* () {
      const { ada, operator } = yield* twoTenants
      for (const project of ["-", "*", "%", "", "LAB", "lab ", "la_", "lab\0"]) {
        const { status } = yield* ada.call("listQuantumJobs", { parent: `projects/${project}/programs/-` })
        expect(status, project).toBe("PERMISSION_DENIED")
      }
      expect((yield* ada.call("getQuantumJob", { name: `projects/lab/../../${jobName(BUSY, "a")}` })).status).toBe(
        "INVALID_ARGUMENT"
      )
      const list = (filter: string) =>
        Effect.map(ada.call("listQuantumJobs", { parent: "projects/lab/programs/-", filter }), ({ response }) =>
          response?.jobs.map(({ name }) => name)
        )
      expect(yield* list("labels.of:*")).toEqual([jobName(OWN, "a")])
      expect(yield* list(`labels.of:${BUSY}`)).toEqual([])
      expect(yield* list("labels.of:x' OR '1'='1")).toEqual([])
      expect([yield* operator.probe(BUSY), yield* operator.probe(EMPTY)]).toEqual(["OK", "OK"])
    })
  )

  it.effect("is refused a stream request alone, and the others on the stream are answered", () =>
    Effect.gen(function* () {
      const { ada } = yield* twoTenants
      const stray = Api.QuantumRunStreamRequest.make({ ...create(OWN, "c"), parent: `projects/${BUSY}` })
      const responses = yield* ada.exchange(create(BUSY, "a"), stray, create(OWN, "b"))
      expect(responses.map((response) => `${response.messageId} ${R.gist(response)}`).sort()).toEqual([
        "a PERMISSION_DENIED",
        "b 1111",
        "c PERMISSION_DENIED"
      ])
      expect(responses[0]!.error!.message).toContain('which opens "lab"')
    })
  )

  it.effect("gets page tokens that hide the ids of rows, and that serve no other listing", () =>
    Effect.gen(function* () {
      const { ada, bob } = yield* twoTenants
      yield* ada.exchange(create(OWN, "b"))
      const page = (client: Client, project: string, pageToken: string) =>
        client.call("listQuantumJobs", { parent: `projects/${project}/programs/-`, pageSize: 1, pageToken })
      const { nextPageToken } = (yield* page(ada, OWN, "")).response!
      expect(nextPageToken).not.toBe((yield* page(ada, OWN, "")).response!.nextPageToken)
      expect((yield* page(ada, OWN, nextPageToken)).response).toMatchObject({
        jobs: [{ name: jobName(OWN, "b") }],
        nextPageToken: ""
      })
      const misuses = [page(bob, BUSY, nextPageToken), page(ada, OWN, "1"), page(ada, OWN, nextPageToken.slice(1))]
      for (const { status, details } of yield* Effect.all(misuses)) {
        expect([status, details]).toEqual(["INVALID_ARGUMENT", expect.stringContaining("Start the listing again")])
      }
    })
  )

  it.effect("sees when a processor is reserved, but not for whom, and no project in the metrics", () =>
    Effect.gen(function* () {
      const { server, ada, operator } = yield* twoTenants
      const holders = (client: Client) =>
        Effect.map(
          client.call("listQuantumTimeSlots", { parent: processorIn(OWN), filter: "time_slot_type = RESERVATION" }),
          ({ response }) => response!.timeSlots.map((slot) => slot.reservationConfig?.projectId)
        )
      expect(yield* holders(ada)).toEqual([undefined, OWN])
      expect(yield* holders(operator)).toEqual([BUSY, OWN])
      const moved = yield* ada.call("updateQuantumReservation", {
        name: `${processorIn(OWN)}/reservations/a`,
        quantumReservation: hours(1, 3),
        updateMask: { paths: ["start_time"] }
      })
      for (const { details } of [moved, yield* reserve(ada, OWN, "b", 1)]) {
        expect(details).toMatch(/^That time overlaps a reservation, from/)
      }
      expect((yield* reserve(ada, OWN, "b", 2)).details).toContain(`${processorIn(OWN)}/reservations/a`)

      yield* ada.probe(BUSY)
      const metrics = yield* Effect.promise(async () =>
        (await fetch(`http://127.0.0.1:${server.metricsPort}/metrics`)).text()
      )
      expect(metrics).toContain("PERMISSION_DENIED")
      expect(metrics).not.toMatch(/\b(lab|lab_busy|ada|bob)\b/)
    })
  )

  it.effect("is needed for every method, and its hash is no token", () =>
    Effect.gen(function* () {
      const server = yield* sharedServer(lines)
      const raw = yield* rawClient(server.endpoint)
      for (const token of [undefined, "wrong", JSON.parse(lines[0]!).sha256]) {
        const replies = yield* Effect.forEach(service.methodsArray, (method) =>
          raw.unary(pathOf(method), new Uint8Array(), token)
        )
        expect(new Set(replies.map(({ status }) => status))).toEqual(new Set(["UNAUTHENTICATED"]))
      }
      expect((yield* raw.unary("/grpc.health.v1.Health/Check", new Uint8Array())).status).toBe("OK")
    })
  )
})

/** gRPC's health checking protocol. */
import * as Grpc from "@grpc/grpc-js"
import { standardService } from "./standardService.ts"

export const healthProto = `
  syntax = "proto3";
  package grpc.health.v1;
  service Health {
    rpc Check(HealthCheckRequest) returns (HealthCheckResponse);
    rpc Watch(HealthCheckRequest) returns (stream HealthCheckResponse);
    rpc List(HealthListRequest) returns (HealthListResponse);
  }
  message HealthCheckRequest { string service = 1; }
  message HealthCheckResponse {
    enum ServingStatus { UNKNOWN = 0; SERVING = 1; NOT_SERVING = 2; SERVICE_UNKNOWN = 3; }
    ServingStatus status = 1;
  }
  message HealthListRequest {}
  message HealthListResponse { map<string, HealthCheckResponse> statuses = 1; }`

interface Request {
  readonly service?: string
}

type Unary = Grpc.handleUnaryCall<Request, object>
type Watch = Grpc.ServerWritableStream<Request, object>

let definition: Grpc.ServiceDefinition | undefined

/** The way to change what is reported. */
export interface Health {
  readonly setServing: (isServing: boolean) => void
  /** For good: `setServing` does nothing afterwards. */
  readonly stopServing: () => void
}

/** Reports the named services as serving, until it is told otherwise. */
export const addHealth = (server: Grpc.Server, services: ReadonlyArray<string>): Health => {
  let isStopped = false
  let status = "SERVING"
  const watches = new Set<Watch>()
  const isKnown = ({ service = "" }: Request): boolean => services.includes(service)

  const check: Unary = ({ request }, answer) =>
    isKnown(request)
      ? answer(null, { status })
      : answer({ code: Grpc.status.NOT_FOUND, details: "This server has no service of that name." })
  const list: Unary = (_, answer) =>
    answer(null, { statuses: Object.fromEntries(services.map((name) => [name, { status }])) })
  const watch = (call: Watch): void => {
    call.write({ status: isKnown(call.request) ? status : "SERVICE_UNKNOWN" })
    if (isKnown(call.request)) watches.add(call)
    call.on("cancelled", () => watches.delete(call))
  }

  definition ??= standardService(healthProto, "Health")
  server.addService(definition, { Check: check, List: list, Watch: watch })
  const setServing = (isServing: boolean): void => {
    const next = isServing && !isStopped ? "SERVING" : "NOT_SERVING"
    if (next === status) return
    status = next
    for (const call of watches) call.write({ status })
  }
  return {
    setServing,
    stopServing: () => {
      isStopped = true
      setServing(false)
    }
  }
}

import "../host/commonJs.ts"

export * as ClusterWorker from "./ClusterWorker.ts"
export * as EngineServer from "./EngineServer.ts"
export type * as HostedProcessor from "./HostedProcessor.ts"
export * as Limits from "./Limits.ts"
export * as Listener from "./Listener.ts"
export { ServerError } from "./ServerError.ts"

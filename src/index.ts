export * from "./circuit/index.ts"
export * from "./compiler/index.ts"
export * from "./device/index.ts"
export * from "./engine/index.ts"
export * from "./format/index.ts"
export * from "./journal/index.ts"
export * from "./runtime/index.ts"
export * from "./sampler/index.ts"
export * as VirtualEngine from "./server/VirtualEngine.ts"
export * from "./simulator/index.ts"
export type * as EngineApi from "./wire/generated/api.ts"
export {
  CalibrationFile,
  CircuitFile,
  DeviceFile,
  FileError,
  ProgramProto,
  RpcError,
  type RpcStatus
} from "./wire/index.ts"

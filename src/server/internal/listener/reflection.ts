/** gRPC's server reflection protocol, in both of its versions, which differ only in their package's name. */
import * as Grpc from "@grpc/grpc-js"
import { type Descriptors, describeServices } from "./descriptors.ts"
import { standardService } from "./standardService.ts"

// No schema of ours has extensions, so the messages that would describe them are left out.
const reflectionProto = (version: string): string => `
  syntax = "proto3";
  package grpc.reflection.${version};
  service ServerReflection { rpc ServerReflectionInfo(stream Request) returns (stream Response); }
  message Request {
    string host = 1;
    oneof message_request {
      string file_by_filename = 3;
      string file_containing_symbol = 4;
      bytes file_containing_extension = 5;
      string all_extension_numbers_of_type = 6;
      string list_services = 7;
    }
  }
  message Response {
    string valid_host = 1;
    Request original_request = 2;
    oneof message_response {
      Files file_descriptor_response = 4;
      Services list_services_response = 6;
      Failure error_response = 7;
    }
  }
  message Files { repeated bytes file_descriptor_proto = 1; }
  message Services { repeated Service service = 1; }
  message Service { string name = 1; }
  message Failure { int32 error_code = 1; string error_message = 2; }`

interface Request {
  readonly host?: string
  readonly file_by_filename?: string
  readonly file_containing_symbol?: string
  readonly file_containing_extension?: Uint8Array
  readonly all_extension_numbers_of_type?: string
  readonly list_services?: string
}

const failure = (code: Grpc.status, message: string): object => ({
  error_response: { error_code: code, error_message: message }
})

/** A file comes first, and then all that it imports, directly or not. */
const fileAnswer = ({ files }: Descriptors, name: string | undefined, asked: string): object => {
  if (name === undefined || !files.has(name)) return failure(Grpc.status.NOT_FOUND, `This server has no ${asked}.`)
  const names = new Set([name])
  for (const each of names) for (const imported of files.get(each)!.imports) names.add(imported)
  return { file_descriptor_response: { file_descriptor_proto: Array.from(names, (each) => files.get(each)!.bytes) } }
}

const answer = (descriptors: Descriptors, request: Request): object => {
  const { file_by_filename: file, file_containing_symbol: symbol } = request
  if (file !== undefined) return fileAnswer(descriptors, file, `file ${file}`)
  if (symbol !== undefined) return fileAnswer(descriptors, descriptors.symbols.get(symbol), `symbol ${symbol}`)
  if (request.list_services !== undefined) {
    return { list_services_response: { service: descriptors.services.map((name) => ({ name })) } }
  }
  return (request.file_containing_extension ?? request.all_extension_numbers_of_type) === undefined
    ? failure(Grpc.status.UNIMPLEMENTED, "The request asks for nothing that this server knows of.")
    : failure(Grpc.status.NOT_FOUND, "This server's schemas have no extensions.")
}

let descriptors: Descriptors | undefined
let versions: ReadonlyArray<Grpc.ServiceDefinition> | undefined

const reflect = (call: Grpc.ServerDuplexStream<Request, object>): void => {
  call.on("data", (request: Request) => {
    descriptors ??= describeServices()
    const response = { valid_host: request.host, original_request: request, ...answer(descriptors, request) }
    // An answer can be thousands of times the size of its request, so none is made for a client that does not read.
    if (!call.write(response)) call.pause().once("drain", () => call.resume())
  })
  call.on("end", () => call.end())
}

export const addReflection = (server: Grpc.Server): void => {
  versions ??= ["v1", "v1alpha"].map((version) => standardService(reflectionProto(version), "ServerReflection"))
  for (const version of versions) server.addService(version, { ServerReflectionInfo: reflect })
}

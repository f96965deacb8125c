/**
 * gRPC's standard services are defined here in text. The packages that offer them read .proto files from beside their
 * code, which a bundled server does not have.
 */
import type * as Grpc from "@grpc/grpc-js"
import protobuf from "protobufjs"

/** Adds the definitions in the text of a .proto file to a root. Fields keep their names as the text spells them. */
export const parseProto = (text: string, root = new protobuf.Root()): protobuf.Root =>
  protobuf.parse(text, root, { keepCase: true }).root

const encoder =
  (type: protobuf.Type) =>
  (message: object): Buffer =>
    Buffer.from(type.encode(type.fromObject(message)).finish())

const decoder =
  (type: protobuf.Type) =>
  (bytes: Buffer): object =>
    type.toObject(type.decode(bytes))

/** A service of a .proto file, for grpc-js. Messages are plain objects without the fields that were not sent. */
export const standardService = (proto: string, name: string): Grpc.ServiceDefinition => {
  const service = parseProto(proto).resolveAll().lookupService(name)
  return Object.fromEntries(
    service.methodsArray.map((method) => [
      method.name,
      {
        path: `/${service.fullName.slice(1)}/${method.name}`,
        requestStream: method.requestStream === true,
        responseStream: method.responseStream === true,
        requestSerialize: encoder(method.resolvedRequestType!),
        requestDeserialize: decoder(method.resolvedRequestType!),
        responseSerialize: encoder(method.resolvedResponseType!),
        responseDeserialize: decoder(method.resolvedResponseType!)
      }
    ])
  )
}

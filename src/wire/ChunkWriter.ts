/**
 * Writes one lossless `Result` after another, chunk by chunk, through a buffer that it keeps. Encoding each chunk apart
 * and joining them allocates six times their size, which brings on full garbage collections.
 */
import protobuf from "protobufjs/light.js"
import * as Lossless from "./generated/lossless.ts"
import { reflect, toLibrary } from "./internal/messageType.ts"
import { type Place, writeChunk } from "./internal/result/lossless.ts"
import type { Shots } from "./internal/result/shots.ts"

export interface ChunkWriter {
  /** Adds a chunk. The outcomes are copied at once. */
  readonly add: (place: Place, points: ReadonlyArray<Shots>) => void
  /** The result that holds the chunks added since the last call. */
  readonly take: () => Uint8Array
}

export const makeChunkWriter = (): ChunkWriter => {
  const type = reflect(Lossless.Result.name)
  const writer = protobuf.Writer.create()
  return {
    add: (place, points) => void type.encode(toLibrary(type, { chunks: [writeChunk(place, points)] }), writer),
    take: () => {
      const bytes = writer.finish()
      writer.reset()
      return bytes
    }
  }
}

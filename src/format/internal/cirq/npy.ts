// NumPy's array file: a magic string, a version, the length of a header that is a Python dictionary, and the data.

import { Buffer } from "../../../host/Bytes.ts"

const MAGIC = "\x93NUMPY"
const ALIGNMENT = 64

/** An array of bytes as a file of version 1. */
export const toNpy = (shape: ReadonlyArray<number>, digits: Uint8Array): Buffer => {
  const description = `{'descr': '|u1', 'fortran_order': False, 'shape': (${shape.join(", ")}), }`
  const start = Buffer.from(`${MAGIC}\x01\0\0\0`, "latin1")
  const length = Math.ceil((start.length + description.length + 1) / ALIGNMENT) * ALIGNMENT - start.length
  start.writeUInt16LE(length, start.length - 2)
  return Buffer.concat([start, Buffer.from(`${description.padEnd(length - 1)}\n`), digits])
}

/** The same entries with the last axis, not the first, varying fastest. */
const toRowMajor = (digits: Uint8Array, shape: ReadonlyArray<number>): Uint8Array =>
  digits.map((_, at) => {
    let rest = at
    const source = shape.reduceRight((index, length) => {
      const position = rest % length
      rest = (rest - position) / length
      return index * length + position
    }, 0)
    return digits[source]!
  })

/** The array in a file, or nothing unless it is whole and each entry is an integer from 0 to 255. */
export const fromNpy = (file: Buffer): { shape: Array<number>; digits: Uint8Array } | undefined => {
  if (file.length < 12 || file.toString("latin1", 0, MAGIC.length) !== MAGIC) return undefined
  const start = file[6] === 1 ? 10 + file.readUInt16LE(8) : 12 + file.readUInt32LE(8)
  const header = file.toString("latin1", 0, Math.min(start, 1024))
  const [, order, type, size] = /'descr': '([<>|])([biu])([1248])'/.exec(header) ?? []
  const shape = /'shape': \(([\d, ]*)\)/.exec(header)?.[1]?.match(/\d+/g)?.map(Number)
  const [width, data] = [Number(size), file.subarray(start)]
  if (shape === undefined || shape.reduce((total, length) => total * length, width) !== data.length) return undefined
  const lowByte = order === ">" ? width - 1 : 0
  const largest = type === "i" && width === 1 ? 127 : 255
  if (data.some((byte, at) => byte > (at % width === lowByte ? largest : 0))) return undefined
  const digits = new Uint8Array(data.length / width).map((_, at) => data[at * width + lowByte]!)
  return { shape, digits: header.includes("'fortran_order': True") ? toRowMajor(digits, shape) : digits }
}

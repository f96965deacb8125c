/** Outcomes of 0 and 1, eight to a byte from its least significant bit. They are every `stride`th, from `offset`. */

export const packBits = (outcomes: Uint8Array, offset: number, stride: number): Uint8Array => {
  const packed = new Uint8Array(Math.ceil(outcomes.length / stride / 8))
  const wholeBytes = stride === 1 ? Math.floor((outcomes.length - offset) / 8) : 0
  const words = wholeBytes > 0 ? new DataView(outcomes.buffer, outcomes.byteOffset + offset) : undefined
  for (let byte = 0; byte < wholeBytes; byte++) {
    const eight = words!.getUint32(8 * byte, true) | (words!.getUint32(8 * byte + 4, true) << 4)
    // The product gathers the four bytes' bits in its top byte, and no two of its terms meet to carry.
    packed[byte] = Math.imul(eight, 0x01020408) >>> 24
  }
  for (let bit = 8 * wholeBytes, at = offset + bit; at < outcomes.length; bit++, at += stride) {
    packed[bit >>> 3]! |= outcomes[at]! << (bit & 7)
  }
  return packed
}

export const unpackBits = (packed: Uint8Array, outcomes: Uint8Array, offset: number, stride: number): Uint8Array => {
  for (let bit = 0, at = offset; at < outcomes.length; bit++, at += stride) {
    outcomes[at] = (packed[bit >>> 3]! >>> (bit & 7)) & 1
  }
  return outcomes
}

/** A user's text inside a message: quoted, and short enough for a gRPC trailer. */
export const quoted = (text: string): string => JSON.stringify(text.length > 300 ? `${text.slice(0, 300)}...` : text)

/** Whether both databases store this text unchanged. */
export const isStorable = (text: string): boolean => text.isWellFormed() && !text.includes("\0")

/** Text that both databases can store, of a bounded length. */
export const toStorable = (text: string): string => text.slice(0, 4000).toWellFormed().replaceAll("\0", "\uFFFD")

/** Text that a database of any encoding can store, with each character beyond ASCII as its escape. */
export const toAscii = (text: string): string =>
  text.replace(/\P{ASCII}/gu, (character) => `\\u{${character.codePointAt(0)!.toString(16)}}`)

import { quoted } from "../attempt.ts"
import type { ReadContext } from "./context.ts"
import type { Of } from "./syntax.ts"

/** Warns of a pragma that has no effect here. Its first two words tell its kind, and each kind is warned of once. */
export const skipPragma = ({ at, text }: Of<"Pragma">, context: ReadContext): void =>
  context.warn(
    at,
    `The pragma ${quoted(text.split(/\s+/, 2).join(" "))} is skipped. If it affects the outcomes, write it as gates.`
  )

/** The names of the engine's resources, such as `projects/P/programs/G/jobs/J`, to and from their ids. */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { randomBelow } from "../host/Bytes.ts"

/** One kind of name. */
export interface ResourceName<Id extends string> {
  /** The form of the name, for messages: `projects/{project}/programs/{program}`. */
  readonly pattern: string
  /** Joins the ids as they are. Check ids from users with `isValidId` first. */
  readonly format: (ids: Readonly<Record<Id, string>>) => string
  /** The ids, or none if the name has another form or an empty id. */
  readonly parse: (name: string) => Option.Option<Readonly<Record<Id, string>>>
}

const kind = <Id extends string>(collections: Readonly<Record<Id, string>>): ResourceName<Id> => {
  const levels = Object.entries(collections) as Array<[Id, string]>
  return {
    pattern: levels.map(([id, collection]) => `${collection}/{${id}}`).join("/"),
    format: (ids) => levels.map(([id, collection]) => `${collection}/${ids[id]}`).join("/"),
    parse: (name) => {
      const parts = name.split("/", 2 * levels.length + 1)
      if (parts.length !== 2 * levels.length) return Option.none()
      const ids = {} as Record<Id, string>
      for (const [level, [id, collection]] of levels.entries()) {
        if (parts[2 * level] !== collection || parts[2 * level + 1] === "") return Option.none()
        ids[id] = parts[2 * level + 1]!
      }
      return Option.some(ids)
    }
  }
}

const inProject = { project: "projects" }
const inProgram = { ...inProject, program: "programs" }
const inProcessor = { ...inProject, processor: "processors" }
const inRun = { ...inProcessor, run: "configAutomationRuns" }
const inSnapshot = { ...inProcessor, snapshot: "configSnapshots" }

/** `projects/P` */
export const project: ResourceName<"project"> = kind(inProject)

/** `projects/P/programs/G`. When listing jobs, the program `-` stands for all programs. */
export const program: ResourceName<"project" | "program"> = kind(inProgram)

/** `projects/P/programs/G/jobs/J` */
export const job: ResourceName<"project" | "program" | "job"> = kind({ ...inProgram, job: "jobs" })

/** `projects/P/processors/X` */
export const processor: ResourceName<"project" | "processor"> = kind(inProcessor)

/** `projects/P/processors/X/calibrations/T`, where T is a time in epoch seconds or `current`. */
export const calibration: ResourceName<"project" | "processor" | "calibration"> = kind({
  ...inProcessor,
  calibration: "calibrations"
})

/** `projects/P/processors/X/reservations/R` */
export const reservation: ResourceName<"project" | "processor" | "reservation"> = kind({
  ...inProcessor,
  reservation: "reservations"
})

/** `projects/P/processors/X/configAutomationRuns/R`, the parent of a run's configs. */
export const run: ResourceName<"project" | "processor" | "run"> = kind(inRun)

/** `projects/P/processors/X/configSnapshots/S`, the parent of a snapshot's configs. */
export const snapshot: ResourceName<"project" | "processor" | "snapshot"> = kind(inSnapshot)

/** `projects/P/processors/X/configAutomationRuns/R/configs/A` */
export const runConfig: ResourceName<"project" | "processor" | "run" | "alias"> = kind({ ...inRun, alias: "configs" })

/** `projects/P/processors/X/configSnapshots/S/configs/A` */
export const snapshotConfig: ResourceName<"project" | "processor" | "snapshot" | "alias"> = kind({
  ...inSnapshot,
  alias: "configs"
})

/** Whether text can be one id in a name: 1 to 256 characters, no slash or control character, and not the wildcard. */
export const isValidId = (id: string): boolean => id !== "-" && /^[^/\p{Cc}\p{Cs}]{1,256}$/u.test(id)

const TICK_MILLIS = 16

const base36 = (value: number, digits: number): string => value.toString(36).toUpperCase().padStart(digits, "0")

/**
 * A fresh id in the form Cirq uses: the prefix, 16 letters and digits, then the time (here UTC) as `yymmdd-HHMMSS`.
 * Twelve of the 16 are random. The first four follow the clock, so that a burst of jobs is written to a few pages of a
 * server's index rather than to one page each.
 *
 * It does not draw on Effect's `Random`: a client takes "already exists" to mean that its own request arrived, so two
 * programs run with the same seed must still get different ids.
 */
export const generateId = (prefix: string): Effect.Effect<string> =>
  Effect.clockWith((clock) =>
    Effect.sync(() => {
      const now = clock.currentTimeMillisUnsafe()
      const tick = base36(Math.floor(Math.abs(now) / TICK_MILLIS) % 36 ** 4, 4)
      const random = base36(randomBelow(36 ** 6), 6) + base36(randomBelow(36 ** 6), 6)
      const time = new Date(now).toISOString().slice(2, 19)
      return `${prefix}-${tick}${random}${time.replace(/[-:]/g, "").replace("T", "-")}`
    })
  )

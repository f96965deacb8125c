/** What a benchmark is made of. A workload only describes; the processes of its sides do the work. */

/** What the sides of a workload must agree on. With `shots`, the values are frequencies out of that many. */
export interface Answer {
  readonly values: ReadonlyArray<number>
  readonly shots?: number
}

/** What one round of one side gave. Most have the figure `seconds`, and all have `peakBytes`, 0 if unknown. */
export interface Outcome {
  readonly figures: Readonly<Record<string, number>>
  readonly answer: Answer
}

/** One contestant, which runs in a process of its own. */
export interface Side {
  readonly name: string
  /** `module.function`, in the folder named by `language`. */
  readonly task: string
  readonly language: "node" | "python"
  /** Laid over the workload's input. */
  readonly input?: object
  /** Other people's software, which `--ours` leaves out. */
  readonly isPeer?: boolean
  /** A yardstick that solves another problem, so that its answer is not compared. */
  readonly isYardstick?: boolean
  /** Settings to try, likeliest first. The fastest is laid over the input. */
  readonly settings?: ReadonlyArray<object>
  /** Laid over the input while settings are tried, where the real one takes too long. */
  readonly trial?: object
  /** How it differs from the other sides. */
  readonly note?: string
}

/** A bound on our figure, divided by that of the best of some sides or by a fixed amount. */
export type Target = ({ readonly atMost: number } | { readonly atLeast: number }) & {
  readonly of: ReadonlyArray<string> | { readonly amount: number; readonly label?: string }
}

/** A line of the table. */
export interface Row {
  readonly title: string
  /** The default is `seconds`. The unit follows from how the name ends: `Bytes`, `PerSecond`, `Count`, or seconds. */
  readonly figure?: string
  readonly target?: Target
}

/** A workload made concrete. */
export interface Plan {
  readonly input: object
  /** Ours comes first. */
  readonly sides: ReadonlyArray<Side>
  readonly rows: ReadonlyArray<Row>
  /** How far values may differ, as a share of their size or of 1 if that is more. The default is 0. */
  readonly tolerance?: number
}

/** What a workload may use. Its files and servers last until it has been measured. */
export interface Context {
  readonly threads: number
  /** The first size in a full run, and the second under `--quick`. */
  readonly size: <A>(full: A, quick: A) => A
  /** Writes a temporary file, and gives its path. */
  readonly file: (name: string, content: string | NodeJS.ArrayBufferView) => string
  /** Starts a task of the `node` folder that listens on loopback, and gives its endpoint. */
  readonly serve: (task: string, input?: object) => Promise<string>
}

export interface Workload {
  readonly name: string
  /** Why it runs only when it is named in full. */
  readonly onRequest?: string
  readonly plan: (context: Context) => Plan | Promise<Plan>
}

export const ours = (task: string, more?: Partial<Side>): Side => ({ name: "ours", language: "node", task, ...more })

export const peer = (name: string, task: string, more?: Partial<Side>): Side => ({
  name,
  task,
  language: "python",
  isPeer: true,
  ...more
})

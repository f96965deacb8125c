/** A server with a budget of 256 MiB under loads that are heavy in memory, each at its usual size and at ten times that. */
import { ours, type Workload } from "../harness/workload.ts"
import type { Load } from "../node/loadedServer.ts"

const budget = 256 * 2 ** 20
const headroom = { amount: budget + 300 * 2 ** 20, label: "(the budget + 300 MiB)" }

const count = (number: number) => number.toLocaleString("en-US")

/** `loadAt` takes 1 for the usual size, and 10. Under `--quick` it takes a hundredth of those. */
const atBothSizes = (name: string, loadAt: (scale: number) => readonly [title: string, load: Omit<Load, "budget">]) =>
  [1, 10].map(
    (scale): Workload => ({
      name: scale === 1 ? name : `${name}-x10`,
      plan: ({ size }) => {
        const [title, load] = loadAt(size(scale, scale / 100))
        return {
          input: { ...load, budget },
          sides: [ours("loadedServer.underLoad")],
          rows: [
            {
              title: `Peak memory of a server with ${title}`,
              figure: "peakBytes",
              target: { atMost: 1, of: headroom }
            },
            {
              title: "The longest wait of another call",
              figure: "waitSeconds",
              target: { atMost: 1, of: { amount: 0.2 } }
            },
            { title: "The most CPU time in one turn of its event loop", figure: "turnSeconds" }
          ]
        }
      }
    })
  )

export const serverLoad: ReadonlyArray<Workload> = [
  // Ten times these is about the most that the budget admits. A million such points would only be refused.
  ...(
    [
      ["Standard", 22_000],
      ["Lossless", 30_000]
    ] as const
  ).flatMap(([form, points]) =>
    atBothSizes(`server-points-${form.toLowerCase()}`, (scale) => [
      `one job of ${count(points * scale)} points, one shot and six keys, in the form ${form}`,
      { job: { points: points * scale, form } }
    ])
  ),
  ...atBothSizes("server-rounds", (scale) => [
    `seven jobs of ${count(24_000 * scale)} measured rounds under repetition ids`,
    { job: { rounds: 24_000 * scale }, jobs: 7 }
  ]),
  ...atBothSizes("server-gates", (scale) => [
    `three jobs of ${count(15_000 * scale)} different gates`,
    { job: { gates: 15_000 * scale }, jobs: 3 }
  ]),
  ...atBothSizes("server-fetches", (scale) => [
    `${Math.ceil(64 * scale)} unary fetches of one 10 MB result`,
    { job: { resultBytes: 1e7 }, fetches: Math.ceil(64 * scale) }
  ])
]

import { refuse, type Task } from "../../../src/simulator/internal/threads/routine.ts"

type Order = { readonly count: Int32Array } | "answer" | "refuse" | "throw" | "exit"

/** A worker that runs errands. */
export const errandWorker = new URL("errandWorker.ts", import.meta.url)

/** Does as it is told on a worker. Counting never ends. */
export const errand: Task<Order, number> = {
  name: "errand",
  *run(order) {
    if (order === "answer") return 42
    if (order === "refuse") return refuse("Not this.")
    if (order === "throw") throw new TypeError("A defect.")
    if (order === "exit") process.exit(3)
    while (true) {
      Atomics.add(order.count, 0, 1)
      Atomics.notify(order.count, 0)
      yield
    }
  }
}

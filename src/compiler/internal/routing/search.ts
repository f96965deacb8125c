/**
 * Looks for the best routing within a budget of work. The layout that one routing ends in is a good start for routing
 * the reversed circuit, and the other way round, so trials go back and forth. Many start with a narrow beam, and the
 * best few go on with wider ones.
 */
import { guessLayout } from "../placement/guess.ts"
import type { Random } from "../random.ts"
import type { Routine } from "../routine.ts"
import { type Route, Router, scoreOf } from "./beam.ts"
import type { Layout, Problem } from "./progress.ts"
import { tuning } from "./tuning.ts"

const MAX_WIDTH = 128

/** The work of guessing a layout, for each wire. */
const GUESS_WORK = 500

/** The work that a circuit is given. It grows in step with the circuit, up to a few seconds' worth. */
const budgetOf = ({ graph }: Problem): number =>
  Math.min(tuning.baseWork + tuning.workPerPair * graph.pairs, tuning.maxWork)

const byScore = (a: Route, b: Route): number => scoreOf(a) - scoreOf(b)

const widthFor = (work: number, workOfPass: number): number => Math.min(MAX_WIDTH, Math.floor(work / workOfPass))

/** The best routing from a given layout. `share` is the part of the whole circuit that the problem is. */
export function* routeFrom(problem: Problem, start: Layout, random: Random, share: number): Routine<Route> {
  const router = new Router(problem, random)
  const greedy = yield* router.route(start, 1)
  const width = widthFor(Math.min(budgetOf(problem), share * tuning.maxWork), router.work)
  if (greedy.swaps.length === 0 || width < 2) return greedy
  return [greedy, yield* router.route(start, width)].sort(byScore)[0]!
}

/** The best routing from any layout. It is of either problem: `backward` has the nodes of `forward` in reverse. */
export function* routeFreely(forward: Problem, backward: Problem, random: Random): Routine<Route> {
  const routers = [new Router(forward, random), new Router(backward, random)] as const
  const spent = () => routers[0].work + routers[1].work
  const budget = budgetOf(forward)
  let passes = 0

  /** Goes back and forth from where a routing ends, and gives the best that was met. */
  function* refine(route: Route, count: number, width: number): Routine<Route> {
    let [best, last] = [route, route]
    for (let pass = 0; pass < count; pass++, passes++) {
      last = yield* routers[last.problem === forward ? 1 : 0].route(last.end, width)
      if (scoreOf(last) <= scoreOf(best)) best = last
    }
    return best
  }

  let routes: Array<Route> = []
  do {
    const side = routes.length % 2
    const start = yield* guessLayout(side === 0 ? forward : backward, random)
    const first = yield* routers[side]!.route(start, 1)
    routers[0].charge(start.length * GUESS_WORK)
    passes++
    routes.push(yield* refine(first, spent() < budget ? 2 : 1, 1))
  } while (spent() < budget / 3)

  const workOfPass = (spent() - routes.length * (forward.graph.wires - 1) * GUESS_WORK) / passes + 1
  for (const [survivors, share] of [
    [Math.ceil(Math.sqrt(routes.length)) + 1, 0.5],
    [1, 1]
  ] as const) {
    routes = routes.sort(byScore).slice(0, survivors)
    const width = widthFor((share * (budget - spent())) / (2 * routes.length), workOfPass)
    for (let at = 0; at < routes.length && width > 0; at++) routes[at] = yield* refine(routes[at]!, 2, width)
  }
  return routes[0]!
}

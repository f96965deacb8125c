/**
 * Looks for the best routing within a budget of work. The layout that one routing ends in is a good start for routing
 * the reversed circuit, and the other way round, so trials go back and forth. Many start with a narrow beam, and the
 * best few go on with wider ones.
 */

import type { Pausing } from "../../../circuit/Pausing.ts"
import { guessLayout, guessWork } from "../placement/guess.ts"
import { stripLayout } from "../placement/strip.ts"
import type { Random } from "../random.ts"
import { type Route, Router, scoreOf } from "./beam.ts"
import type { Layout, Problem } from "./progress.ts"
import { asWritten, styles, tuning } from "./tuning.ts"

const MAX_WIDTH = 128

/** About what a wide beam can take off the score of a greedy routing. */
const STRIP_MARGIN = 0.1

/** About how far the rough depth of a routing can put its score out. */
const DEPTH_MARGIN = 0.15

/** The work that a circuit is given. It grows in step with the circuit, up to a few seconds' worth. */
const budgetOf = ({ graph }: Problem): number =>
  Math.min(
    tuning.baseWork + (tuning.workPerPair + tuning.workPerPairAndWire * graph.wires) * graph.pairs,
    tuning.maxWork
  )

const byScore = (a: Route, b: Route): number => scoreOf(a) - scoreOf(b)

const widthFor = (work: number, workOfPass: number): number => Math.min(MAX_WIDTH, Math.floor(work / workOfPass))

/** A greedy routing from a layout in each style, or in as many as the work allows. The best comes first. */
function* inEachStyle(router: Router, start: Layout, work: number): Pausing<Array<Route>> {
  const end = router.work + work
  const routes: Array<Route> = []
  for (const style of styles) {
    if (routes.length === 0 || router.work < end) routes.push(yield* router.route(start, 1, style))
  }
  return routes.sort(byScore)
}

/** The best routing from a given layout. `share` is the part of the whole circuit that the problem is. */
export function* routeFrom(problem: Problem, start: Layout, random: Random, share: number): Pausing<Route> {
  const router = new Router(problem, random)
  const budget = Math.min(budgetOf(problem), share * tuning.maxWork)
  const routes = yield* inEachStyle(router, start, budget / 2)
  const best = routes[0]!
  const width = widthFor(budget - router.work, router.work / routes.length)
  if (best.swaps.length === 0 || width < 2) return best
  return [best, yield* router.route(start, width, best.style)].sort(byScore)[0]!
}

/** The best routing from a strip, if that promises to come below a score. */
function* fromStrip(router: Router, problem: Problem, rival: number, work: number): Pausing<Array<Route>> {
  const start = stripLayout(problem)
  if (start === undefined) return []
  const before = router.work
  const greedy = yield* router.route(start, 1, asWritten)
  const width = widthFor(work, router.work - before + 1)
  const isPromising = width > 1 && scoreOf(greedy) < rival
  return isPromising ? [greedy, yield* router.route(start, width, asWritten)].sort(byScore).slice(0, 1) : [greedy]
}

/** One circuit's nodes, posed in three ways. */
export interface Problems {
  readonly forward: Problem
  readonly backward: Problem
  /** Forward, with no node commuting past another. */
  readonly inOrder: Problem
}

/** The best routing from any layout, and any other that may prove as good. Each is of one of the problems. */
export function* routeFreely({ forward, backward, inOrder }: Problems, random: Random): Pausing<Array<Route>> {
  const routers = [new Router(forward, random), new Router(backward, random)] as const
  const budget = budgetOf(forward)
  let guesswork = 0
  let passes = 0
  const spent = () => guesswork + routers[0].work + routers[1].work

  /** Goes back and forth from where a routing ends, and gives the best that was met. */
  function* refine(route: Route, count: number, width: number): Pausing<Route> {
    let [best, last] = [route, route]
    for (let pass = 0; pass < count; pass++, passes++) {
      last = yield* routers[last.problem === forward ? 1 : 0].route(last.end, width, route.style)
      if (scoreOf(last) <= scoreOf(best)) best = last
    }
    return best
  }

  let routes: Array<Route> = []
  do {
    const side = Math.floor(routes.length / styles.length) % 2
    const start = yield* guessLayout(side === 0 ? forward : backward, random)
    const first = yield* routers[side]!.route(start, 1, styles[routes.length % styles.length]!)
    guesswork += guessWork(start.length)
    passes++
    // A very long circuit hardly depends on its first layout, and gets one pass.
    routes.push(yield* refine(first, spent() < budget / 2 ? 2 : spent() < budget ? 1 : 0, 1))
  } while (spent() < budget / 4)
  if (spent() > budget) return [routes[0]!]

  const workOfPass = (spent() - guesswork) / passes + 1
  const rival = scoreOf(routes.sort(byScore)[0]!) + STRIP_MARGIN
  routes.push(...(yield* fromStrip(routers[0], forward, rival, budget / 2)))
  for (const [survivors, share] of [
    [Math.ceil(Math.sqrt(routes.length)) + 1, 0.5],
    [1, 1]
  ] as const) {
    routes = routes.sort(byScore).slice(0, survivors)
    const width = widthFor((share * (budget - spent())) / (2 * routes.length), workOfPass)
    for (let at = 0; at < routes.length && width > 0; at++) routes[at] = yield* refine(routes[at]!, 2, width)
  }
  const best = routes[0]!
  if (inOrder.graph.firstSlot.length === forward.graph.firstSlot.length) return [best]
  // Doing commuting nodes early breaks a pattern in which one layer of gates on all pairs follows close behind the last.
  // A greedy routing seldom finds that pattern, and so cannot tell whether a beam is worth its work.
  const others = yield* fromStrip(new Router(inOrder, random), inOrder, Infinity, budget / 8)
  return [best, ...others.filter((other) => scoreOf(other) < scoreOf(best) + DEPTH_MARGIN)]
}

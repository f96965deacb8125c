/**
 * Import this before a CommonJS package that needs Node's modules, such as grpc-js.
 *
 * An ES module has no `require`. In a bundle of that kind, esbuild gives such packages a stand-in that throws unless it
 * finds a global `require`, so this provides one. Anywhere else it does nothing.
 */
import { createRequire } from "node:module"

const isStandIn = (): boolean => {
  if (typeof require !== "function") return false
  try {
    require("node:module")
    return false
  } catch {
    return true
  }
}

if (isStandIn()) globalThis.require = createRequire(import.meta.url)

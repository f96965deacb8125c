/** What the table of gates tells the other folders, beyond what `Gate` tells users. */

export { isReset, isResonatorReset, resonatorResets } from "./internal/gate/resonatorResets.ts"
export { innerGates, isNoise, operatorCount } from "./internal/gate/traits.ts"

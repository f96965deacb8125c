/** What the table of gates tells the other folders, beyond what `Gate` tells users. */
export { innerGates, isNoise, operatorCount } from "./internal/gate/traits.ts"

/** CZ reaches the floor `z = 0` of the Weyl chamber in two uses, and all of it in three (arXiv:quant-ph/0308006). */
import * as Gate from "../../../circuit/Gate.ts"
import { product } from "../../../linalg/dense.ts"
import { expX, expY, expZ } from "../../../linalg/euler.ts"
import { type Basis, isNear } from "./layers.ts"

const H = Gate.unitary(Gate.H)
const QUARTER = Math.PI / 4

export const cz: Basis = {
  matrix: Gate.unitary(Gate.CZ),
  count: ([x, y, z]) => (isNear(x, QUARTER) && isNear(y, 0) ? 1 : isNear(z, 0) ? 2 : 3),
  between: ([x, y, z], count) => {
    if (count === 1) return []
    // Between two CZs, X on one qubit becomes X on it and Z on the other.
    if (count === 2) return [[expX(y), expX(x)]]
    return [
      [product(expZ(z + QUARTER), H), product(H, expY(x + QUARTER))],
      [H, product(expY(-y - QUARTER), H)]
    ]
  }
}

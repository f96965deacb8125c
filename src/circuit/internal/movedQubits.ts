import { isQubit, type Qubit } from "../Qubit.ts"
import { invalid } from "./checks.ts"

/** The qubit that takes the place of each one. Throws unless all are different, and have the same dimensions. */
export const movedQubits = (qubits: ReadonlyArray<Qubit>, replace: (qubit: Qubit) => Qubit): Array<Qubit> => {
  const taken = new Set<string>()
  return qubits.map((qubit) => {
    const image = replace(qubit)
    if (!isQubit(image)) invalid(`A qubit map must give a qubit for ${qubit}, not ${image}.`)
    if (image.dimension !== qubit.dimension) invalid(`Cannot map ${qubit} to ${image}: their dimensions differ.`)
    if (taken.has(image.id)) invalid(`A qubit map cannot send two qubits to ${image}.`)
    taken.add(image.id)
    return image
  })
}

// Run by `npm run record-release`: later changes are checked against the declarations as they are now.
import { emit, recordAsReleased } from "./declarations.ts"

recordAsReleased(emit())

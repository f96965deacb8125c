export { CompileError } from "./CompileError.ts"
export * as Compiler from "./Compiler.ts"

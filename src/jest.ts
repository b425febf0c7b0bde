import { createTransformer, type JestOptions } from './tools/jest/transformer.ts'

export type { JestOptions }

/** A Jest transformer that resolves placeholders, and then runs another: `babel-jest`, unless you name one. */
const factory: { createTransformer: (options?: JestOptions) => object } = { createTransformer }

export default factory

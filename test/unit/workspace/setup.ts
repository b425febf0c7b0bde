import { PlaceholderError } from '../../../src/core/text/error.ts'
import { Grammar } from '../../../src/core/placeholder/grammar.ts'
import type { Options } from '../../../src/workspace/options.ts'
import { Workspace } from '../../../src/workspace/workspace.ts'
import type { ProjectFacts } from '../../../src/workspace/settings.ts'
import { createApp, type Files } from '../../support/app.ts'

/** Loads a project without the variables of this test run. `read` tells what a text comes to in it. */
export async function openAt(root: string, options: Options = {}, facts: ProjectFacts = {}) {
  const project = await new Workspace({ root, processEnv: {}, ...options }, facts).project()
  const ready = await project.ready()
  const { resolver } = ready

  function read(text: string) {
    const [pieces, trace] = resolver.trace(() => resolver.pieces(new Grammar(text, resolver.syntax).parts()))
    return { text: pieces.map((piece) => piece.text).join(''), secret: trace.secret, pieces }
  }

  const quiet = (text: string): string => read(text).text

  function fault(text: string): string {
    try {
      return `no fault, but ${read(text).text}`
    } catch (error) {
      if (error instanceof PlaceholderError) return `${error.code}: ${error.message}`
      throw error
    }
  }

  return { ...ready, root, inputs: project.inputs, read, quiet, fault }
}

export const open = (files: Files, options?: Options, facts?: ProjectFacts) =>
  openAt(createApp(files), options, facts)

import { setTimeout } from 'node:timers/promises'
import { exec } from 'tinyexec'
import { messageOf, PlaceholderError } from '../../core/text/error.ts'
import { TEMPLATE_ENDING, USUAL_ASSETS } from '../../service/angular.ts'
import { SettingsModule } from '../angular/settings-module.ts'
import { answer } from './answer.ts'
import { type Command, pathFrom } from './command.ts'
import { workspaceOf } from './mode.ts'

/** The commands of `ng` that deploy nothing, and so defer no key, with their modes. */
const SERVED = new Map([
  ...['serve', 'dev', 's'].map((name) => [name, 'development'] as const),
  ...['test', 't', 'e2e', 'e'].map((name) => [name, 'test'] as const),
])
const POLL_MILLISECONDS = 300

/** Runs `ng`, and keeps the module of a template resolved for as long as that takes. */
export const renderForAngular: Command = async (args) => {
  const { operands, program, assets = USUAL_ASSETS } = args
  if (!operands[0]!.endsWith(TEMPLATE_ENDING)) {
    throw new PlaceholderError(
      'invalid-option',
      `the name of ${operands[0]} does not end in ${TEMPLATE_ENDING}`,
      {
        hint: `Call it settings${TEMPLATE_ENDING}, and let the app import ./settings.`,
      },
    )
  }
  const module = new SettingsModule(pathFrom(args, operands[0]!), pathFrom(args, assets))
  // The program may be `npx ng`, or another that takes the same commands, such as `nx`.
  const mode = SERVED.get(program[Math.max(0, program.indexOf('ng')) + 1] ?? '')
  const isServed = mode !== undefined
  const workspace = workspaceOf(args, { mode, canDefer: true })

  /** Tells whether the module has values now. */
  async function update(): Promise<boolean> {
    const project = await workspace.project(args.modes[0], { isServed })
    const diagnostics = await module.update(project)
    const redact = (await project.load()).env.catalog.redactor()
    const { status, stderr = '' } = answer(args, { data: {}, text: '', diagnostics, redact })
    process.stderr.write(stderr)
    return status === 0
  }

  let wasTaken = false
  try {
    if (!(await update())) return { status: 1 }
    const ended = start(program)
    for (;;) {
      const status = await Promise.race([ended, setTimeout(POLL_MILLISECONDS, undefined)])
      wasTaken ||= module.state === 'taken'
      if (status !== undefined && wasTaken && !isServed) throw takenDuringBuild()
      if (status !== undefined) return { status }
      if (workspace.refresh()) await update()
      else if (module.state === 'idle') module.write()
    }
  } finally {
    module.clear()
  }
}

async function start([name, ...args]: readonly string[]): Promise<0 | 1> {
  const child = exec(name!, args, { nodeOptions: { stdio: 'inherit' } })
  // This process must outlive the program, to take the values away.
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP'] as const) process.on(signal, () => child.kill(signal))
  process.on('exit', () => child.kill())
  try {
    return (await child).exitCode === 0 ? 0 : 1
  } catch (error) {
    throw new PlaceholderError('invalid-option', `cannot start ${name}: ${messageOf(error)}`)
  }
}

function takenDuringBuild(): PlaceholderError {
  const message = 'the settings module was changed during the build, so the output must not be shipped'
  return new PlaceholderError('unsupported', message, { hint: 'Run one build at a time.' })
}

import path from 'node:path'
import { BUILT_ON_WEBPACK } from '../../hosts/inliners.ts'
import { type OldRead, RUNTIME_ENV } from './facts.ts'
import type { OldApp } from './old-app.ts'

const PACKAGE = 'unplugin-placeholders'

const withPlugin = (entry: string, option = 'plugins'): string =>
  `import Placeholders from '${PACKAGE}/${entry}', and put Placeholders() into "${option}"`

/** What the config of each entry needs. */
const SETUPS: Record<string, string> = {
  next: `import withPlaceholders from '${PACKAGE}/next', and export withPlaceholders(nextConfig)`,
  nuxt: `put '${PACKAGE}/nuxt' into "modules"`,
  astro: withPlugin('astro', 'integrations'),
}

/** What the user must still do, once these reads are placeholders. */
export function stepsLeft(app: OldApp, moved: readonly OldRead[]): string[] {
  const { dependencies, modes } = app
  const late = new Set(
    moved
      .filter(({ way, name }) => way === RUNTIME_ENV && !modes[0]!.isDeferred(name))
      .map(({ name }) => `'${name}'`),
  )
  const steps = [
    !dependencies.includes(PACKAGE) && `Install the package: npm install --save-dev ${PACKAGE}`,
    pluginStep(app),
    late.size > 0 &&
      `Defer the keys that ${RUNTIME_ENV} read, or they are fixed at build time. Add the option deferred: [${[...late].join(', ')}]`,
    ...testSteps(app),
    moved.some(({ way }) => way === '%NAME%') &&
      dependencies.includes('prettier') &&
      `Add '${PACKAGE}/prettier' to Prettier's "plugins", so that it keeps the placeholders of a page whole.`,
    dependencies.includes('typescript') &&
      moved.some(({ way }) => way === 'import.meta.env') &&
      'Run your type check. A read that had the type any is a string now.',
    `Run: npx placeholders check ${modes.map(({ project }) => `--mode ${project.mode}`).join(' ')}`,
  ]
  return steps.filter((step) => typeof step === 'string')
}

function pluginStep({ settings: { host, detected }, dependencies, modes }: OldApp): string | undefined {
  const configs = detected?.configs.map(({ file }) => file) ?? []
  if (configs.some((file) => modes[0]!.project.read(file).includes(PACKAGE))) return undefined
  const isOnWebpack = ['webpack', ...BUILT_ON_WEBPACK].some((name) => dependencies.includes(name))
  const names = configs.map((file) => path.basename(file))
  const bundler = names
    .map((name) => /^(vite|webpack|rspack|rollup|rolldown)\./.exec(name)?.[1])
    .find(Boolean)
  const entry = host.entry ?? bundler ?? (isOnWebpack ? 'webpack' : 'vite')
  const config = names.find((name) => name.startsWith(`${entry}.`)) ?? `your ${entry} config`
  return `In ${config}, ${SETUPS[entry] ?? withPlugin(entry)}.`
}

function testSteps(app: OldApp): Array<string | false> {
  const vitest = app.fileNamed('vitest.config')
  const jest = app.fileNamed('jest.config') ?? app.fileNamed('package')
  const usesJest = app.dependencies.some((name) => name === 'jest' || name === 'react-scripts')
  return [
    vitest?.text.includes(PACKAGE) === false &&
      `In ${vitest.name}, ${withPlugin('vite')}, unless it takes the plugins of your Vite config.`,
    usesJest &&
      jest?.text.includes(`${PACKAGE}/jest`) === false &&
      `In ${jest.name}, make '${PACKAGE}/jest' Jest's transformer.`,
  ]
}

import path from 'node:path'
import type { ResolvedConfig } from 'vite'
import type { ViteFramework } from '../../bundlers/vite/setup.ts'
import { REACT_ROUTER } from '../../hosts/react-router.ts'
import { memory } from '../../workspace/memory.ts'
import { routerServer, visitsPlugin } from './server.ts'
import type { RouterContext } from './types.ts'

const UNKNOWN_PAGE = {
  message: 'React Router writes the page of this app where no deployment can reach it',
  hint: 'Set ssr to true or false. In version 7, false takes the future flag v8_viteEnvironmentApi.',
}

interface RouterConfig extends ResolvedConfig {
  __reactRouterPluginContext?: RouterContext
}

export function reactRouter(config: RouterConfig): ViteFramework {
  const { root, envDir, plugins, builder, command } = config
  const context = config.__reactRouterPluginContext
  const router = context?.reactRouterConfig
  const site = router && path.resolve(root, router.buildDirectory, 'client')
  // Without a future flag, version 7 does not use Vite's builder. The client's build is then over before a page is written.
  const flags = Object.entries(router?.future ?? {}).filter(([name]) => name.endsWith('_viteEnvironmentApi'))
  const buildsApart = builder === undefined || (flags.length > 0 && !flags.some(([, isOn]) => isOn))
  const isStatic = router?.ssr === false && !buildsApart
  // React Router starts a second Vite without dotenv files, only to learn what each route exports.
  const isChild = !plugins.some(({ name }) => name === 'react-router')
  if (!isChild) memory.envDirs.set(root, envDir)
  const server =
    router?.ssr === true && command === 'build' && !isChild ? routerServer(config, context!) : undefined
  // It prerenders through a preview server.
  const isPrerendering = command === 'serve' && process.env.IS_RR_BUILD_REQUEST === 'yes'
  const isSilent = isChild || isPrerendering
  return {
    ...server,
    appPlugin: isPrerendering ? visitsPlugin : undefined,
    isSilent,
    staticSite: isStatic ? () => site : undefined,
    buildsApart,
    browserFolders: buildsApart && site ? [site] : [],
    facts: {
      ...server?.facts,
      host: REACT_ROUTER,
      // Those two run as dev servers within a build, where no deferred key is required yet.
      canDefer: command === 'build' || isSilent,
      deferralRefusal: isStatic || server ? undefined : UNKNOWN_PAGE,
      envDir: memory.envDirs.get(root),
    },
  }
}

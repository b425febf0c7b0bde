import path from 'node:path'
import type { ResolvedConfig } from 'vite'
import type { ViteFramework } from '../bundlers/vite/setup.ts'
import { REACT_ROUTER } from '../hosts/react-router.ts'
import { memory } from '../workspace/memory.ts'

const RENDERED = `React Router renders pages on a server, where no deployment can fill it in
Return it from a loader that reads process.env, or build a single-page app with ssr: false. In version 7, that takes the future flag v8_viteEnvironmentApi.`

interface RouterConfig extends ResolvedConfig {
  __reactRouterPluginContext?: {
    reactRouterConfig: { ssr: boolean; buildDirectory: string; future?: Record<string, unknown> }
  }
}

export function reactRouter(config: RouterConfig): ViteFramework {
  const { root, envDir, plugins, builder, command } = config
  const router = config.__reactRouterPluginContext?.reactRouterConfig
  const site = router && path.resolve(root, router.buildDirectory, 'client')
  // Without a future flag, version 7 does not use Vite's builder. The client's build is then over before a page is written.
  const flags = Object.entries(router?.future ?? {}).filter(([name]) => name.endsWith('_viteEnvironmentApi'))
  const buildsApart = builder === undefined || (flags.length > 0 && !flags.some(([, isOn]) => isOn))
  const isStatic = router?.ssr === false && !buildsApart
  // React Router starts a second Vite without dotenv files, only to learn what each route exports.
  const isChild = !plugins.some(({ name }) => name === 'react-router')
  if (!isChild) memory.envDirs.set(root, envDir)
  return {
    // It prerenders through a preview server, too.
    isSilent: isChild || (command === 'serve' && process.env.IS_RR_BUILD_REQUEST === 'yes'),
    staticSite: isStatic ? () => site : undefined,
    buildsApart,
    browserFolders: buildsApart && site ? [site] : [],
    facts: {
      host: REACT_ROUTER,
      deferralRefusal: isStatic ? undefined : RENDERED,
      envDir: memory.envDirs.get(root),
    },
  }
}

import path from 'node:path'
import type { ResolvedConfig } from 'vite'
import type { Framework } from '../bundlers/vite/setup.ts'
import type { Host } from '../project/settings.ts'

/** The folder of the dotenv files, by the project's root. */
const envDirs = new Map<string, Host['envDir']>()

const RENDERED = `React Router renders pages on a server, where no deployment can fill it in
Return it from a loader that reads process.env, or build a single-page app with ssr: false.`

interface RouterConfig extends ResolvedConfig {
  __reactRouterPluginContext?: { reactRouterConfig: { ssr: boolean; buildDirectory: string } }
}

export function reactRouter(config: RouterConfig): Framework {
  const { root, envDir, plugins, builder, command } = config
  const router = config.__reactRouterPluginContext?.reactRouterConfig
  // Without Vite's builder, the client's build is over before the page is written.
  const isStatic = router?.ssr === false && builder !== undefined
  // React Router starts a second Vite without dotenv files, only to learn what each route exports.
  const isChild = !plugins.some(({ name }) => name === 'react-router')
  if (!isChild) envDirs.set(root, envDir)
  return {
    // It prerenders through a preview server, too.
    isSilent: isChild || (command === 'serve' && process.env.IS_RR_BUILD_REQUEST === 'yes'),
    staticSite: isStatic ? () => path.resolve(root, router.buildDirectory, 'client') : undefined,
    host: {
      name: 'react-router',
      deferralRefusal: isStatic ? undefined : RENDERED,
      envDir: envDirs.get(root),
      secretCure: 'Move it to a file whose name ends in .server.ts, and use that in a loader or an action.',
    },
  }
}

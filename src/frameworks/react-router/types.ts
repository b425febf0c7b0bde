// The parts of React Router's resolved config that we use.

export interface RouteEntry {
  id: string
  parentId?: string
  file: string
  path?: string
  index?: boolean
  caseSensitive?: boolean
}

export interface RouterOptions {
  ssr: boolean
  basename: string
  appDirectory: string
  buildDirectory: string
  routes: Record<string, RouteEntry>
  future?: Record<string, unknown>
  buildEnd?: (result: unknown) => unknown
}

/** The options are frozen, and React Router reads them from here each time. */
export interface RouterContext {
  reactRouterConfig: RouterOptions
}

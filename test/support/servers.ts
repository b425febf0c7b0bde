// Deployments of a server that was built once.
import { once } from 'node:events'
import net from 'node:net'
import type { Page } from 'playwright-core'
import { expect } from 'vitest'
import { PATIENCE } from './browser.ts'
import { start } from './frameworks.ts'

type Variables = Record<string, string>

export const DEFERRED = { deferred: ['shop.name', 'page.size', 'db.password'] }

/** Only the first name starts with `https`, and the passwords differ in length. So a page can depend on either. */
export const DEPLOYMENTS = [
  { SHOP_NAME: `https </script><!-- "a" 'b' $& $<c> é😀`, PAGE_SIZE: '20', DB_PASSWORD: 'sample-password-1' },
  { SHOP_NAME: 'Second shop', PAGE_SIZE: '50', DB_PASSWORD: 'sample-password-0002' },
] as const

async function addressed(variables: Variables): Promise<Variables> {
  const probe = net.createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address() as net.AddressInfo
  await once(probe.close(), 'close')
  return { PORT: String(port), HOST: '127.0.0.1', HOSTNAME: '127.0.0.1', ...variables }
}

/** Starts Node with these arguments and a free `PORT`, and gives the origin once it answers. It must have `early` from the first moment. */
export async function deploy(
  dir: string,
  args: string[],
  variables: Variables,
  early?: string,
): Promise<string> {
  const all = await addressed(variables)
  const { output } = start(dir, args, all)
  const origin = `http://127.0.0.1:${all.PORT}`
  let first: Response | undefined
  async function ask(): Promise<string> {
    first = await (early ? fetch(origin + early) : fetch(origin, { redirect: 'manual' }))
    return 'up'
  }
  await expect.poll(() => ask().catch(output), PATIENCE).toBe('up')
  if (early) expect(first!.status, early).toBe(200)
  return origin
}

/** The app must use the three keys of `DEFERRED`, `page.size` as an integer, and `shop.name` in the browser. */
export async function expectRefusedStarts(dir: string, args: string[]): Promise<void> {
  async function expectRefusal(variables: Variables, faults: string[]): Promise<void> {
    const { status, output } = await start(dir, args, await addressed(variables)).result
    expect(status, output).toBe(1)
    for (const text of faults) expect(output).toContain(text)
    expect(output).not.toMatch(/sample-password|\n\s+at /)
  }
  await expectRefusal({ PAGE_SIZE: 'many' }, [
    'Set SHOP_NAME.',
    'Set DB_PASSWORD.',
    '(PAGE_SIZE) is not a valid',
  ])
  await expectRefusal({ ...DEPLOYMENTS[0], SHOP_NAME: 'https://a:sample-password@b.test' }, [
    '(SHOP_NAME) is a secret',
  ])
}

export interface Visit {
  /** What the page's script has put into `window.seen`. */
  seen: unknown
  /** The text of `#text`. */
  text: string | null
  /** Whether the page or a worker made a request for its values. */
  hasAsked: boolean
  /** Errors and warnings, such as those of hydration and of a CSP. */
  complaints: string[]
}

/** Goes to a URL, and waits for `window.seen`. No response may hold a password of `DEPLOYMENTS`. */
export async function visit(page: Page, url: string): Promise<Visit> {
  const complaints: string[] = []
  const bodies: Array<Promise<string>> = []
  let hasAsked = false
  page.on('pageerror', ({ message }) => complaints.push(message))
  page.on('request', (request) => (hasAsked ||= request.url().includes('/_placeholders/')))
  page.on('response', (response) => bodies.push(response.text().catch(() => '')))
  page.on('console', (message) => {
    // Chromium also reports the status of an error page.
    const { url: source } = message.location()
    const isStatus = message.text().startsWith('Failed to load') && (source === url || /favicon/.test(source))
    if (/error|warn/.test(message.type()) && !isStatus) complaints.push(message.text())
  })
  await page.goto(url)
  await expect
    .poll(async () => complaints.length > 0 || page.evaluate('"seen" in window'), PATIENCE)
    .toBe(true)
  expect((await Promise.all(bodies)).join()).not.toContain('sample-password')
  const seen = await page.evaluate('window.seen')
  const text = await page.evaluate<string | null>('document.querySelector("#text")?.textContent ?? null')
  await page.removeAllListeners(undefined, { behavior: 'ignoreErrors' })
  return { seen, text, hasAsked, complaints }
}

/// <reference lib="dom" />
import type { Page } from 'playwright-core'
import { expect } from 'vitest'
import { PATIENCE } from '../support/browser.ts'

export const PRODUCTION = {
  name: 'Lighthouse',
  mode: 'production',
  accent: '#4f46e5',
  region: 'Oregon',
  url: 'https://us.example.com/v2',
  timeout: 30_000,
  beta: false,
}

export const STAGING = {
  ...PRODUCTION,
  mode: 'staging',
  accent: '#c2410c',
  url: 'https://us.example.dev/v2',
  beta: true,
}

export const STAGING_EU = { ...STAGING, region: 'Frankfurt', url: 'https://eu.example.dev/v2' }

/** Waits until every kind of file in the playground shows these values. It never reloads the page. */
export async function expectShown(page: Page, values: typeof PRODUCTION): Promise<void> {
  const { name, mode, accent, region, url, timeout, beta } = values
  const colour = `rgb(${Buffer.from(accent.slice(1), 'hex').join(', ')})`
  await expect
    .poll(() => page.evaluate(readPage), PATIENCE)
    .toMatchObject({
      title: `${name} · ${mode}`,
      script: {
        'api.url': url,
        'region.name': region,
        'shop.languages': ['en', 'de', 'ja'],
        'page.size:20': 20,
      },
      stylesheet: colour,
      importedStylesheet: colour,
      svg: { fill: accent, mode, region },
      manifest: { name: `${name} ${region}`, theme_color: accent },
      worker: { 'api.url': url, 'api.timeout': timeout },
      beta,
    })
}

/** Runs in the browser. */
async function readPage() {
  const find = <T extends Element>(selector: string) => document.querySelector<T>(selector)!
  const list = (selector: string) =>
    Object.fromEntries(
      Array.from(document.querySelectorAll(`${selector} dt`), (key) => [
        key.textContent,
        JSON.parse(key.nextElementSibling!.textContent),
      ]),
    )
  const badge = find<HTMLImageElement>('#badge')
  await badge.decode()
  const svg = new DOMParser().parseFromString(await (await fetch(badge.src)).text(), 'image/svg+xml')
  return {
    title: document.title,
    script: list('#script'),
    stylesheet: getComputedStyle(find('header')).borderTopColor,
    importedStylesheet: getComputedStyle(find('#swatch :nth-child(2)')).backgroundColor,
    svg: {
      fill: svg.querySelector('rect')?.getAttribute('fill'),
      mode: svg.querySelector('#mode')?.textContent,
      region: svg.querySelector('#region')?.textContent,
    },
    manifest: await (await fetch(find<HTMLLinkElement>('link[rel=manifest]').href)).json(),
    worker: list('#worker'),
    beta: find('#beta').classList.contains('on'),
  }
}

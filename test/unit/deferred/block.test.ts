import { afterEach, beforeEach, expect, test } from 'vitest'
import { GET, withValues } from '../../../src/server.ts'

beforeEach(
  () => void (globalThis.__ph_server = () => ({ read: String, send: () => ({ html: '@', script: 'js' }) })),
)
afterEach(() => {
  delete globalThis.__ph_server
})

function streamed(html: string, size: number, headers = {}): Response {
  const bytes = Buffer.from(html)
  const pieces = Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
    bytes.subarray(at * size, (at + 1) * size),
  )
  return new Response(ReadableStream.from(pieces), { headers: { 'content-type': 'text/html', ...headers } })
}

test.for([
  '<!DOCTYPE html><html lang="é"><head><meta charset="utf-8"><title>é</title>@</head><body>',
  '\ufeff<!-- a --><html><head><script>"</head>"</script><!-- </head> --><meta content="a>b"/>@</head>',
  `<html><head><style>${'é'.repeat(5000)}</style><script async src="a"></script>@</head>`,
  '<!doctype html><meta charset="utf-8">@<script type="module" src="a"></script><p>a',
  '<!doctype html>@<header>a</header>',
  '<html>@<body></body></html>',
  '<p>a fragment</p><script></script>',
  '<script></script><p>a fragment</p>',
  '',
])('the block goes to its place in %.60j, however the page is cut', async (expected) => {
  const page = expected.replace('@', '')
  expect(withValues(page)).toBe(expected)
  for (const size of [1, 7, 100_000].filter((each) => page.length / each < 2000))
    expect(Buffer.from(await withValues(streamed(page, size)).arrayBuffer()).toString()).toBe(expected)
})

test('the head is sent while the rest is still being rendered', async () => {
  const body = new ReadableStream({
    start: (stream) => stream.enqueue(Buffer.from('<html><head></head><body>')),
  })
  const reader = withValues(
    new Response(body, { headers: { 'content-type': 'text/html' } }),
  ).body!.getReader()
  let text = ''
  while (!text.includes('<body>')) text += Buffer.from((await reader.read()).value!).toString()
  expect(text).toBe('<html><head>@</head><body>')
})

test("nothing lets a browser keep an earlier deployment's values", () => {
  const { headers } = withValues(
    streamed('<html></html>', 9, { etag: 'a', 'content-length': '13', 'x-own': 'b' }),
  )
  expect([...headers.keys()]).toEqual(['content-type', 'x-own'])
  expect(GET().headers.get('cache-control')).toBe('no-store')
})

test('a response that is no page stays as it is', () => {
  const response = Response.json('<html>')
  expect(withValues(response)).toBe(response)
})

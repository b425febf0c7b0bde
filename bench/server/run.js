// What deferred keys add to a server's start and to a request, against the same app with inlined values.
// A second server with inlined values shows the noise. Usage: node bench/server/run.js [SCALE] [FRAMEWORK...]
import { execFileSync, fork } from 'node:child_process'
import { once } from 'node:events'
import fs from 'node:fs'
import http from 'node:http'
import net from 'node:net'
import os from 'node:os'
import path from 'node:path'
import { setTimeout } from 'node:timers/promises'
import { APPS, ROOT, VALUES } from './apps.js'

const [scale = 1, ...names] = process.argv.slice(2)
const scaled = (count) => Math.ceil(count * Number(scale))
const [STARTS, PROCESSES, WARM_UP, ROUNDS, BATCH] = [scaled(11), scaled(3), scaled(30), scaled(20), 40]

const ENV = { PATH: process.env.PATH, NODE_ENV: 'production', NEXT_TELEMETRY_DISABLED: '1' }
const TELLS_CPU = `data:text/javascript,process.on('message', () => process.send(process.cpuUsage()))`
const agent = new http.Agent({ keepAlive: true })

function build({ home, files, build: command }, options, variables) {
  const parent = path.join(ROOT, home, '.apps')
  fs.mkdirSync(parent, { recursive: true })
  const dir = fs.mkdtempSync(path.join(parent, 'bench-'))
  process.on('exit', () => fs.rmSync(dir, { recursive: true }))
  const own = { 'package.json': '{ "type": "module" }', 'placeholders.config.json': JSON.stringify(options) }
  for (const [name, text] of Object.entries({ ...own, ...files })) {
    fs.mkdirSync(path.dirname(path.join(dir, name)), { recursive: true })
    fs.writeFileSync(path.join(dir, name), text)
  }
  fs.mkdirSync(path.join(dir, 'node_modules'))
  fs.symlinkSync(ROOT, path.join(dir, 'node_modules/unplugin-placeholders'))
  const [program, ...args] = command.split(' ')
  execFileSync(path.join(ROOT, home, 'node_modules/.bin', program), args, {
    cwd: dir,
    env: { ...ENV, ...variables },
    stdio: 'pipe',
  })
  return dir
}

async function freePort() {
  const probe = net.createServer().listen(0, '127.0.0.1')
  await once(probe, 'listening')
  const { port } = probe.address()
  await once(probe.close(), 'close')
  return port
}

async function getPage(port) {
  const [response] = await once(http.get({ host: '127.0.0.1', port, agent }), 'response')
  const page = (await response.toArray()).join('')
  if (!page.includes(`href="${VALUES.APP_KEY0X}"`)) throw new Error(`The page has no values: ${page}`)
}

/** Its `time` is the milliseconds until the first page has arrived. */
async function start(app, dir) {
  const port = await freePort()
  const [script, ...args] = app.start.split(' ')
  const env = { ...ENV, ...VALUES, PORT: port, HOST: '127.0.0.1' }
  const began = performance.now()
  const stdio = ['ignore', 'ignore', 'inherit', 'ipc']
  const child = fork(path.join(dir, script), args, {
    cwd: dir,
    env,
    stdio,
    execArgv: ['--import', TELLS_CPU],
  })
  const stop = () => child.kill('SIGKILL')
  for (;;) {
    const error = await getPage(port).catch((caught) => caught)
    if (!error) return { port, child, stop, time: performance.now() - began }
    if (error.code === 'ECONNREFUSED' && child.exitCode === null) await setTimeout(2)
    else throw (stop(), error)
  }
}

async function cpuOf({ child }) {
  child.send('')
  const [{ user, system }] = await once(child, 'message')
  return user + system
}

/** Microseconds of the server's CPU time for each request. */
async function request(server, count) {
  const before = await cpuOf(server)
  for (let index = 0; index < count; index++) await getPage(server.port)
  return ((await cpuOf(server)) - before) / count
}

/** Measures each contender once in each round, and starts each round with another. */
async function inTurn(rounds, contenders, measure) {
  const samples = []
  for (let round = 0; round < rounds; round++) {
    const sample = []
    for (let step = 0; step < contenders.length; step++) {
      const index = (round + step) % contenders.length
      sample[index] = await measure(contenders[index])
    }
    samples.push(sample)
  }
  return samples
}

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1]
const signed = (number) => number.toLocaleString('en', { signDisplay: 'always', maximumFractionDigits: 1 })

async function measure(app) {
  const inlined = build(app, {}, VALUES)
  // Without values, this build passes only if it does defer them.
  const dirs = [inlined, build(app, { deferred: ['app.*'] }), inlined]
  const starts = await inTurn(STARTS, dirs, async (dir) => {
    const { child, stop, time } = await start(app, dir)
    stop()
    await once(child, 'exit')
    return time
  })
  const requests = []
  // Each process is compiled a little differently, so one of each would not do.
  for (let count = 0; count < PROCESSES; count++) {
    const servers = []
    try {
      for (const dir of dirs) servers.push(await start(app, dir))
      const rounds = await inTurn(WARM_UP + ROUNDS, servers, (server) => request(server, BATCH))
      requests.push(...rounds.slice(WARM_UP))
    } finally {
      for (const { stop } of servers) stop()
    }
  }
  const added = (index) => `${signed(median(starts.map((each) => each[index] - each[0])))} ms`
  const share = (index) => `${signed(100 * median(requests.map((each) => each[index] / each[0] - 1)))}%`
  return {
    'start, inlined': `${median(starts.map(([time]) => time)).toFixed(0)} ms`,
    'start, deferred': added(1),
    'start, noise': added(2),
    'request, inlined': `${median(requests.map(([time]) => time)).toFixed(0)} µs`,
    'request, deferred': share(1),
    'request, noise': share(2),
  }
}

const results = {}
const chosen = names.length > 0 ? names : Object.keys(APPS).filter((name) => !APPS[name].isSlow)
const homes = chosen.map((name) => APPS[name].home)
execFileSync(process.execPath, [path.join(ROOT, 'scripts/prepare.js'), ...homes], { stdio: 'inherit' })
for (const name of chosen) results[name] = await measure(APPS[name])
console.log(`Medians. Node ${process.version}, ${os.cpus().length} × ${os.cpus()[0].model}`)
console.table(results)
agent.destroy()

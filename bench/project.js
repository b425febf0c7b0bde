// Generates the projects that are measured. The same seed gives every contender the same code.
import fs from 'node:fs'
import path from 'node:path'

export const valueOf = (key) => `https://value-${key}.example.test`

/** What each contender writes where a value is wanted. */
const SPELLINGS = {
  placeholder: (key) => `'$<app.key${key}>'`,
  constant: (key) => `__APP_KEY${key}__`,
}

function statement(index, typed) {
  const [list, number] = typed ? [': Array<{ price: number; name: string }>', ': number'] : ['', '']
  return `
// Sums the prices of one page of the catalogue.
function total${index}(items${list}, limit${number} = ${index % 97}) {
  const names = items.map((item) => \`\${item.name} (\${item.price / 100})\`).filter((name) => /^[a-z]+\\d*/i.test(name))
  for (let i = 0; i < limit; i++) if (items[i]?.price > ${index}) return { names, label: "page ${index}", more: true }
  return items.reduce((sum, item) => sum + item.price, 0)
}
all.push(total${index})
`
}

/** A module of about `size` characters, with the given keys spread evenly through it. */
export function moduleText({ size, keys = [], typed = false, spelling = 'placeholder' }) {
  const count = Math.max(1, Math.round(size / statement(0, typed).length))
  let text = `export const all${typed ? ': unknown[]' : ''} = []\n`
  let written = 0
  for (let index = 0; index < count; index++) {
    text += statement(index, typed)
    while (written < Math.floor(((index + 1) * keys.length) / count))
      text += `all.push(${SPELLINGS[spelling](keys[written++])})\n`
  }
  return text
}

/** Each module's name and text. `withKeys` of them hold `placeholders` each, drawn from `keys` keys. */
export function modulesOf({ modules, size, withKeys, placeholders, keys, typed, spelling }) {
  let next = 0
  return Array.from({ length: modules }, (_, index) => {
    const hasKeys = index % (modules / withKeys) === 0
    const own = Array.from({ length: hasKeys ? placeholders : 0 }, () => next++ % keys)
    return [
      `src/m${index}.${typed ? 'ts' : 'js'}`,
      // Names that clash would make Rollup's renaming the whole benchmark.
      moduleText({ size, keys: own, typed, spelling }).replace(/\b(all|total\d+)\b/g, `$1_${index}`),
    ]
  })
}

export function writeProject(dir, shape, { withModules = true } = {}) {
  fs.mkdirSync(path.join(dir, 'src'), { recursive: true })
  const write = (name, text) => fs.writeFileSync(path.join(dir, name), text)
  const lines = Array.from({ length: shape.keys }, (_, key) => `APP_KEY${key}=${valueOf(key)}`)
  write('package.json', '{ "name": "bench", "version": "1.0.0", "type": "module" }')
  write('.env', lines.slice(0, shape.keys / 2).join('\n'))
  write('.env.production', lines.slice(shape.keys / 2).join('\n'))
  if (!withModules) return

  const modules = modulesOf(shape)
  for (const [name, text] of modules) write(name, text)
  const imports = modules.map(([name], index) => `import { all_${index} } from './${path.basename(name)}'`)
  write(
    'src/main.js',
    `${imports.join('\n')}\nglobalThis.modules = [${modules.map((_, index) => `all_${index}`).join()}]`,
  )
}

/** The values in a text, for comparing the contenders' outputs. */
export function valuesIn(text) {
  const found = text.match(/value-\d+/g) ?? []
  return `${found.length} values, ${new Set(found).size} distinct`
}

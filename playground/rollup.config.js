import path from 'node:path'
import Placeholders from 'unplugin-placeholders/rollup'

export default {
  input: ['src/main.js', 'src/worker.js'],
  output: { dir: 'dist/rollup', entryFileNames: 'src/[name].js', chunkFileNames: 'src/[name].js' },
  plugins: [
    Placeholders({ mode: process.env.MODE }),
    assets(['index.html', 'src/style.css', 'src/theme.css', 'src/badge.svg', 'public/manifest.webmanifest']),
  ],
}

/** Rollup knows only scripts. This loads other files as modules, so that plugins see them, and writes them out. */
function assets(files) {
  const names = new Map(files.map((file) => [path.resolve(file), file.replace(/^public\//, '')]))
  return {
    name: 'assets',
    async buildStart() {
      for (const id of names.keys()) await this.load({ id })
    },
    transform(source, id) {
      if (!names.has(id)) return null
      this.emitFile({ type: 'asset', fileName: names.get(id), source })
      return ''
    },
  }
}

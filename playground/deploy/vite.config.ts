import Placeholders from 'unplugin-placeholders/vite'
import { defineConfig } from 'vite'

export default defineConfig({
  plugins: [Placeholders()],
  build: { outDir: 'dist/build', modulePreload: false },
})

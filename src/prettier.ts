export { languages, parsers } from './prettier/plugin.ts'

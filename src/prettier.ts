export { languages, parsers } from './tools/prettier/plugin.ts'

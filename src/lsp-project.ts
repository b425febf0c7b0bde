import { answerServer } from './tools/lsp/project-side.ts'

answerServer()

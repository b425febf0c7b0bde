import { withPlaceholders } from './frameworks/next.ts'

export default withPlaceholders
export { withPlaceholders as 'module.exports' }

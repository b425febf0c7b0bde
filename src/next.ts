import { withPlaceholders } from './frameworks/next/config.ts'

export default withPlaceholders
export { withPlaceholders as 'module.exports' }

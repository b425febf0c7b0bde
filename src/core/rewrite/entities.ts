import { Parser } from 'htmlparser2'
import { cannotDefer } from './deferral.ts'

/** The text that markup spells. In JSX, an entity needs its semicolon, and in an attribute it often does. */
export function decodeEntities(markup: string, where: 'text' | 'attribute' | 'jsx'): string {
  return markup.replace(where === 'jsx' ? /&#?\w+;/g : /&#?\w+[;=]?/g, (entity) => {
    let text = ''
    const add = (part: string): void => void (text += part)
    const parser = new Parser({ ontext: add, onattribute: (_name, value) => add(value) })
    parser.end(where === 'text' ? entity : `<a b="${entity}">`)
    return text
  })
}

/** The text of a default in a component's template. A lookup gives text, so the default cannot hold markup. */
export function readDefault(authored: string, where: 'text' | 'attribute'): string {
  if (where === 'text' && /<[a-z/!]/i.test(authored))
    cannotDefer('its default holds markup\nWrite the default as text, with &lt; for an angle bracket.')
  return decodeEntities(authored, where)
}

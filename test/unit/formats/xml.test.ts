import { expect, test } from 'vitest'
import { reading } from './reading.ts'

const { values, fault } = reading('xml')

const DOCTYPE = '<!DOCTYPE properties SYSTEM "http://java.sun.com/dtd/properties.dtd">'
const file = (body: string, encoding = 'UTF-8'): string =>
  `<?xml version="1.0" encoding="${encoding}"?>${DOCTYPE}<properties>\n${body}\n</properties>`

test.each([
  ['<comment>note</comment><entry key=\'a\'/><entry key = "b"> 1 </entry >', { a: '', b: ' 1 ' }],
  ['<entry key="a&amp;b">$&lt;x&gt;&#233;&#x1F600;&amp;lt;</entry>', { 'a&b': '$<x>é😀&lt;' }],
  ['<entry key="a">&#xd83d;&#xde00;&#13;</entry>', { a: '😀\r' }],
  ['<entry key="a">1<!-- <b> & --><![CDATA[$<x> &amp;]]]>2</entry>', { a: '1$<x> &amp;]2' }],
  ['<entry key="a\nb&#10;"><![CDATA[]]><!----></entry>', { 'a b\n': '' }],
])('reads %j', async (body, expected) => {
  expect(await values(file(body))).toEqual(expected)
})

test('honours the declared encoding, unless the bytes or the option say otherwise', async () => {
  const declaring = (encoding: string): string => file('<entry key="a">é</entry>', encoding)
  expect(await values(Buffer.from(declaring('ISO-8859-1'), 'latin1'))).toEqual({ a: 'é' })
  expect(await values(declaring('UTF-16'))).toEqual({ a: 'é' })
  expect(await values(declaring('ISO-8859-1'), { encoding: 'utf-8' })).toEqual({ a: 'é' })
  expect(await fault(declaring('UTF-9'))).toMatch(/^app:1 {2}invalid-source: the declared encoding/)
})

test.each([
  ['<entry key="a">$<hunter2></entry>', '$&lt;key>'],
  ['<entry key="a">hunter2 < 3</entry>', '&lt;'],
  ['<entry key="a">&hunter2;</entry>', 'no known entity'],
  ['<entry key="a">a & b</entry>', 'no known entity'],
  ['<entry key="a">&#x110000;</entry>', 'no known entity'],
  ['<entry key="a">1</hunter2>', 'matches no open element'],
  ['<entry key="a">1</entry hunter2>', 'broken'],
  ['<entry key=a>hunter2</entry>', 'quoted value'],
  ['<entry key="a" key="b"/>', 'repeated'],
  ['<entry>hunter2</entry>', 'has a key'],
  ['<entry key="a" value="hunter2"/>', 'no other attribute'],
  ['<hunter2/>', 'does not belong'],
  ['hunter2', 'outside an entry'],
  ['<!-- hunter2', 'left open'],
  ['<entry key="a"><![CDATA[hunter2', 'left open'],
])('refuses %j without quoting it', async (body, cause) => {
  const message = await fault(file(body))
  expect(message).toContain('app:2  invalid-source: ')
  expect(message).toContain(cause)
  expect(message).not.toContain('hunter2')
})

test.each([
  ['<!DOCTYPE properties [<!ENTITY a "b">]><properties/>', 'declarations are refused'],
  ['<properties/><properties/>', 'does not belong'],
  ['', 'no element'],
])('refuses the file %j', async (text, cause) => {
  expect(await fault(text)).toContain(cause)
})

test('refuses a file that is cut short anywhere', async () => {
  const whole = file('<!-- note --><entry key="a">&lt;<![CDATA[1]]></entry>')
  for (let length = 0; length < whole.length; length++) {
    expect(await fault(whole.slice(0, length))).toContain('invalid-source')
  }
})

// The linter sees the interfaces empty, and a project's declaration file fills them.
/* oxlint-disable typescript/no-redundant-type-constituents, typescript/no-duplicate-type-constituents */
import type { PlaceholderTypes } from './types.ts'

/**
 * The project's keys, as the editor offers them. `placeholders types` fills this and the three interfaces below
 * by declaration merging. While it is empty, every key is accepted.
 */
export interface PlaceholderKeys {}

/** The same keys in capitals and without separators, since any spelling finds them. */
export interface PlaceholderNames {}

/** The choices of each key that is declared with `oneOf`, under the same kind of name. */
export interface PlaceholderChoices {}

/** The `syntax` option, where it is not the default. */
export interface PlaceholderSyntax {}

/** Any text, and the editor offers the project's keys. */
export type Key = keyof PlaceholderKeys | (string & {})

/** What each type name gives. With a `?` after the name, empty text gives `undefined`. */
export type TypedValues = PlaceholderTypes & {
  [Name in keyof PlaceholderTypes as `${Name}?`]: PlaceholderTypes[Name] | undefined
}

/**
 * What `inline()` accepts: any string, unless its text needs a key that the project lacks. An editor asks for
 * completions without the text.
 */
export type InlineText<Text extends string, Type> = [keyof PlaceholderKeys] extends [never]
  ? string
  : string extends Text
    ? Suggestion
    : [UnknownKeys<Text, Type>] extends [never]
      ? string
      : Text & UnknownKey<UnknownKeys<Text, Type>>

/** What `inline()` gives. Only a text that is one placeholder can be narrowed to the choices of its key. */
export type InlineValue<Text extends string, Type extends keyof TypedValues> = Narrowed<
  [keyof PlaceholderChoices] extends [never] ? string : ChoicesIn<Text>,
  Type
>

type ChoicesIn<Text> = Text extends `${Prefix}${infer Inside}${Suffix}`
  ? Inside extends `${string}${Prefix | Suffix}${string}`
    ? string
    : Inside extends `${infer Name}${Separator}${infer Default}`
      ? ChoicesOf<Name> | Default
      : ChoicesOf<Inside>
  : string

type ChoicesOf<Name extends string> =
  PlaceholderChoices extends Record<Squeezed<Name>, infer Choices> ? Choices : string

type Narrowed<Choices, Type extends keyof TypedValues> = string extends Choices
  ? TypedValues[Type]
  : Type extends 'string'
    ? Choices
    : Type extends 'string?'
      ? Exclude<Choices, ''> | undefined
      : Type extends 'integer' | 'number'
        ? AsNumber<Choices>
        : Type extends 'integer?' | 'number?'
          ? AsNumber<Exclude<Choices, ''>> | undefined
          : TypedValues[Type]

type AsNumber<Text> = Text extends `${infer Value extends number}` ? Value : number

/** No string is one, and TypeScript's message then names the key. */
export interface UnknownKey<Name> {
  'Define this key, give it a default, or run "placeholders types"': Name
}

type Delimiter<Name extends string, Default> =
  PlaceholderSyntax extends Record<Name, infer Text> ? Text : Default
type Prefix = Delimiter<'prefix', '$<'>
type Suffix = Delimiter<'suffix', '>'>
/** `never` where defaults are turned off. */
type Separator = NonNullable<Delimiter<'separator', ':'>>
/** What stands between the delimiters of the escape. */
type Escape = Prefix extends `${infer First}${string}` ? First : never

type Suggestion = `${Prefix}${keyof PlaceholderKeys}${Suffix}` | (string & {})

/** The keys without a default that nothing defines. A default is not searched, as it may never be needed. */
type UnknownKeys<Text, Type, Found = never> = Text extends `${string}${Prefix}${infer Rest}`
  ? UnknownKeys<AfterSuffix<Rest>, Type, Found | UnknownAtStart<Rest, Type>>
  : Found

/** Of a nested key, such as `$<db.$<region>>`, only the inner one can be known. */
type UnknownAtStart<Text, Type> = Text extends `${infer Inside}${Suffix}${string}`
  ? Inside extends `${infer Before}${Prefix}${infer Inner}`
    ? HasDefault<Before> extends true
      ? never
      : UnknownAtStart<`${Inner}${Suffix}`, 'string'>
    : true extends HasDefault<Inside> | IsKnown<Inside> | IsGroup<Inside, Type>
      ? never
      : Inside
  : never

type AfterSuffix<Text> = Text extends `${infer Inside}${Suffix}${infer Rest}`
  ? Inside extends `${string}${Prefix}${infer Inner}`
    ? AfterSuffix<AfterSuffix<`${Inner}${Suffix}${Rest}`>>
    : Rest
  : ''

type HasDefault<Inside> = Inside extends `${string}${Separator}${string}` ? true : false

type IsKnown<Name extends string> = Name extends keyof PlaceholderKeys
  ? true
  : Name extends Escape
    ? true
    : Squeezed<Name> extends keyof PlaceholderNames
      ? true
      : false

/** The type `object` reads the keys below a name, which need not be a key itself. */
type IsGroup<Name extends string, Type> = Type extends 'object' | 'object?'
  ? [
      | Extract<keyof PlaceholderKeys, `${Name}${'.' | '['}${string}`>
      | Extract<keyof PlaceholderNames, `${Squeezed<Name>}${string}`>,
    ] extends [never]
    ? false
    : true
  : false

type Squeezed<Name extends string> = Uppercase<
  Without<Without<Without<Without<Without<Name, '.'>, '-'>, '_'>, '['>, ']'>
>

type Without<Text extends string, Mark extends string> = Text extends `${infer Head}${Mark}${infer Tail}`
  ? `${Head}${Without<Tail, Mark>}`
  : Text

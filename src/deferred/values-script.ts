// How a table of values travels to a browser. A server bundles this file, so it imports nothing.

/** What the build emits, so that tools which list the output see the file. Every lookup then throws. */
export const UNFILLED_SCRIPT = '// Run "placeholders fill" or _placeholders/fill.sh to put the values here.\n'

/** What every filled `placeholders.js` holds, of any release. By it a fill knows a folder that an earlier one has made. */
export const FILLED_SIGN = 'function define(name, values) {'

/**
 * The filled `placeholders.js`, for the apps with these lookup functions. It runs as a classic script, as a
 * module, and in Node. A worker reads the line after its app's name as JSON.
 */
export function scriptOfTables(apps: ReadonlyArray<[lookup: string, table: string]>): string {
  const statements = apps.map(([name, table]) => `define("${name}_",\n${table}\n);\n`).join('')
  return `(function () {
${FILLED_SIGN}
  var block = globalThis[name + 1], known = globalThis[name] || (block && JSON.parse(block.text));
  if (known && JSON.stringify(known) !== JSON.stringify(values))
    throw Error("Two apps with deferred keys have the id " + name + ". Give each its own name in package.json.");
  globalThis[name] = values;
}
${statements}})();
`
}

/** How the block of values starts in a page. A browser makes a global of its id. */
export function blockStartOf(lookup: string): string {
  return `<script type="application/json" id="${lookup}_1">`
}

/** How a module service worker gets its values. It can neither make a synchronous request nor call `importScripts`. */
export function importOf(valuesUrl: string): string {
  return `import ${JSON.stringify(valuesUrl)};`
}

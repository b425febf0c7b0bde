/** Fills a description list with keys and their values, written as JavaScript so that the types show. */
export function show(selector, values) {
  const rows = Object.entries(values).flatMap(([key, value]) => [
    Object.assign(document.createElement('dt'), { textContent: key }),
    Object.assign(document.createElement('dd'), {
      textContent: JSON.stringify(value),
      className: typeof value,
    }),
  ])
  document.querySelector(selector).replaceChildren(...rows)
}

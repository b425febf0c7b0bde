export function showBeta() {
  const card = document.querySelector('#beta')
  card.className = 'on'
  card.innerHTML = '<b>Beta is on</b> This code is in the bundle only when the flag is true.'
}

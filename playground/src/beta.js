export function showBeta() {
  const card = document.querySelector('#beta')
  card.className = 'on'
  card.innerHTML = '<b>Beta is on</b> This code ships only where the flag is true.'
}

import type { Origin } from '../environment/explain.ts'
import { formatLocation } from '../placeholder/error.ts'
import { locationAsJson } from './faults.ts'

export function printOrigin({ source, location }: Origin): string {
  return location ? formatLocation(location) : source
}

export function originAsJson({ source, name, location }: Origin): object {
  return { source, name, location: locationAsJson(location) }
}

export { mood } from './mood';
export { relativeLength } from './relative-length';
export { shouting } from './shouting';

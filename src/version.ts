import { readFileSync } from 'node:fs';
import { packageFile } from './package-root';

export const atlasVersion = (): string => JSON.parse(readFileSync(packageFile('package.json'), 'utf8')).version;

import { readdirSync } from 'node:fs';
import { packageFile } from '../package-root';

export const presetNames = (): string[] => readdirSync(packageFile('presets')).map((file) => file.replace('.yaml', ''));

export function presetFile(name: string): string | undefined {
  return presetNames().includes(name) ? packageFile('presets', `${name}.yaml`) : undefined;
}

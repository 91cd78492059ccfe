import { localStorage } from './local-storage';
import type { Storage } from './storage';

export async function storageFor(_path: string): Promise<Storage> {
  return localStorage;
}

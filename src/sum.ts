export function sum(numbers: readonly number[]): number;
export function sum<T>(items: readonly T[], amount: (item: T) => number): number;
export function sum(items: readonly unknown[], amount: (item: unknown) => number = Number): number {
  return items.reduce<number>((total, item) => total + amount(item), 0);
}

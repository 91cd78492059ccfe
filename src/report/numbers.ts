/** With commas. `toLocaleString` would first spend 30 ms loading its tables, while a run waits. */
export const whole = (count: number): string => String(Math.round(count)).replace(/\B(?=(\d{3})+$)/g, ',');

/** A share above none or below all never rounds to either. */
export function percent(share: number): string {
  if (share > 0 && share < 0.001) return '<0.1%';
  return share > 0.999 && share < 1 ? '>99.9%' : `${Number((share * 100).toFixed(1))}%`;
}

/** A value in a few characters. */
export function brief(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e15 || (size < 1e-3 && size > 0)) return value.toExponential(1);
  if (size >= 1e5) return value.toLocaleString('en-US', { notation: 'compact', maximumSignificantDigits: 3 });
  return size >= 1000 ? String(Math.round(value)) : String(Number(value.toPrecision(3)));
}

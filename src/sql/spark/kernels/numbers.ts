import { plainText, type Rounding, rescaled } from './decimals';
import { printedValue } from './floats';

/** The count, and the sums of the second to fourth powers of the distances from the mean, added up as Spark does. */
function moments(values: readonly number[]) {
  let [n, mean, m2, m3, m4] = [0, 0, 0, 0, 0];
  for (const value of values) {
    const delta = value - mean;
    const step = delta / ++n;
    mean += step;
    m2 += delta * (delta - step);
    m3 = m3 - 3 * step * m2 + delta * (delta * delta - step * step);
    m4 = m4 - 4 * step * m3 - 6 * (step * step) * m2 + delta * (delta * (delta * delta) - step * (step * step));
  }
  return { n, m2, m3, m4 };
}

export const numberKernels = {
  round: (value: number, scale: number, rounding: Rounding) =>
    Number.isFinite(value) ? Number(plainText(rescaled(printedValue(value), scale, rounding))) : value,
  expm1: Math.expm1,
  log1p: Math.log1p,
  hypot: Math.hypot,
  skewness(values: number[]) {
    const { n, m2, m3 } = moments(values);
    return m2 === 0 ? null : (Math.sqrt(n) * m3) / Math.sqrt(m2 * m2 * m2);
  },
  kurtosis(values: number[]) {
    const { n, m2, m4 } = moments(values);
    return m2 === 0 ? null : (n * m4) / (m2 * m2) - 3;
  },
};

module.exports = {
  testEnvironment: 'node',
  roots: ['<rootDir>/test', '<rootDir>/src'],
  testMatch: ['**/*.test.ts'],
  testTimeout: 120_000,
  maxWorkers: 2,
  setupFiles: ['<rootDir>/test/support/environment.ts'],
  transform: {
    '\\.m?[jt]s$': ['@swc/jest', { jsc: { parser: { syntax: 'typescript' }, target: 'es2022' } }],
  },
  // These have only ES modules, which jest's own require cannot load.
  transformIgnorePatterns: ['/node_modules/(?!(eld|saxen|zstddec)/)'],
  collectCoverageFrom: ['src/{text,pii,steps}/**/*.ts'],
  coverageReporters: ['text-summary'],
  coverageThreshold: { global: { lines: 90 } },
};

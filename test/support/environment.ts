import { configureGlobal } from 'fast-check';

// Tests reach only the servers that they start, whatever the developer's shell points at.
for (const name of Object.keys(process.env)) {
  if (/^(TEMPORAL_|AWS_|ATLAS_HOME|ATLAS_HASH_KEY)/.test(name)) delete process.env[name];
}
process.env.AWS_EC2_METADATA_DISABLED = 'true';

configureGlobal({ seed: Number(process.env.SEED ?? 20261221) });

// Native bindings make their arrays outside jest's sandbox, and ONNX Runtime checks their class.
Object.defineProperty(Float32Array, Symbol.hasInstance, {
  value: (array) => array?.[Symbol.toStringTag] === 'Float32Array',
  configurable: true,
});

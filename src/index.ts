export { z } from 'zod';
export type { Featurizer, FeaturizerOptions } from './engine/serve/featurizer';
export { AtlasError, DataError, SchemaError, SpecError, ValidationError } from './errors';
export { loadFeaturizer } from './library/load-featurizer';
export type {
  Pipeline,
  PipelineRunOptions,
  PipelineSettings,
  ReadOptions,
  SpecDocument,
  TableOptions,
  WriteOptions,
} from './library/pipeline';
export { pipeline } from './library/pipeline';
export type { CheckResult, Manifest, RowCounts } from './manifest';
export type { CellTypes, CustomStep, StepDefinition } from './steps/custom/define-step';
export { defineStep } from './steps/custom/define-step';

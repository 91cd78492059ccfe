// Every export of this file is a workflow type.
export { featurePipeline } from './feature-pipeline';
export { launchPipeline } from './launch-pipeline';

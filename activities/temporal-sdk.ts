// All that Atlas uses of Temporal's SDK outside the workflow sandbox. The build packs this module and its imports into
// one file, which loads in a fraction of the time. Import the SDK's values from here, or there will be two copies of it.
export { Context } from '@temporalio/activity';
export { Client, isGrpcServiceError } from '@temporalio/client';
export { ApplicationFailure, CancelledFailure, defaultPayloadConverter } from '@temporalio/common';
export { DefaultLogger, NativeConnection, Runtime, Worker } from '@temporalio/worker';

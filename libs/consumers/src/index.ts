export {
  checkpointOf,
  interrupt,
  isOutdated,
  type Mark,
  markAfter,
  takeOver,
  unpark,
} from './checkpoints';
export * from './consumer';
export { ConsumerHost } from './consumer-host';
export { ConsumersModule } from './consumers.module';
export {
  type CheckpointRow,
  consumersSchema,
  type ParkedRow,
  type RunRow,
} from './consumers.schema';
export { Leases } from './leases';
export { Progress } from './progress';
export { amendResult, type Job, type Run } from './runs/job';
export { RunView } from './runs/run-view';
export { type Requester, Runs } from './runs/runs';
export * from './status';

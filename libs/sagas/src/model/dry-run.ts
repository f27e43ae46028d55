import { Flag } from '#platform';

/** The settings of every flow that writes to a provider. */
export class WritingFlowSettings {
  /** Read, decide and show each write on the flow's timeline, and send none. */
  @Flag()
  dryRun = false;
}

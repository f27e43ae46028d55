import { all, Convert, Rule, toMilliseconds } from '#platform';
import { WritingFlowSettings } from '#sagas';

const DAY = 86_400_000;
const MOST_RETRIES = 15;

function Schedule(): PropertyDecorator {
  const rises = (ms: number, at: number, list: number[]): boolean =>
    Number.isSafeInteger(ms) && ms > (list[at - 1] ?? -1);
  return all(
    Convert((list) => (Array.isArray(list) ? list.map(toMilliseconds) : list)),
    Rule(
      `a list of 1 to ${MOST_RETRIES} rising durations, such as [1d, 3d, 5d]`,
      (list) =>
        Array.isArray(list) &&
        list.length > 0 &&
        list.length <= MOST_RETRIES &&
        (list as number[]).every(rises),
    ),
  );
}

export class DunningSettings extends WritingFlowSettings {
  /** When to retry, each counted from the time that the subscription fell past due. */
  @Schedule()
  schedule = [DAY, 3 * DAY, 5 * DAY];
}

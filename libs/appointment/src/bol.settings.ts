import { isObject } from 'class-validator';
import { Choice, Duration, Optional, Rule, Text, Texts } from '#platform';
import { WritingFlowSettings } from '#sagas';

export class BolSettings extends WritingFlowSettings {
  /** `upload` never renders, and waits for the user's own document. */
  @Choice(['render', 'upload'])
  document = 'render';

  /** The name and address that head the document. */
  @Optional()
  @Text()
  facility?: string;

  /** The same for each warehouse, by its id. `facility` then serves those that aren't listed. */
  @Optional()
  @Rule(
    'a mapping of warehouse ids to their names',
    (table) =>
      isObject(table) &&
      Object.values(table).every((name) => typeof name === 'string' && name.trim() !== ''),
  )
  facilities?: Record<string, string>;

  /** Font files for the scripts that the built-in font lacks. */
  @Optional()
  @Texts('a list of font files')
  fonts?: string[];

  /** The visit's webhook may come after the appointment's. */
  @Duration()
  visitWait = 10_000;

  @Duration()
  signatureWithin = 86_400_000;
}

/** Nothing if the settings have no name for the warehouse, or it takes its id to tell. */
export function facilityName(
  { facility, facilities }: Pick<BolSettings, 'facility' | 'facilities'>,
  facilityId: string | null,
): string | undefined {
  if (!facilities) return facility;
  if (!facilityId) return undefined;
  const own = Object.entries(facilities).find(
    ([id]) => id.toLowerCase() === facilityId.toLowerCase(),
  );
  return own?.[1] ?? facility;
}

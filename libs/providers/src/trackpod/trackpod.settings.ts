import { Flag, SourceSettings } from '#platform';

export class TrackpodSettings extends SourceSettings {
  /** No two orders of the account share a `Number`, so it can name one that has no `Id`. */
  @Flag()
  uniqueNumbers = false;

  override readingSettings(): Record<string, unknown> {
    return { ...super.readingSettings(), uniqueNumbers: this.uniqueNumbers };
  }
}

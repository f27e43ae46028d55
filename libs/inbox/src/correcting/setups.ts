import { isDeepStrictEqual } from 'node:util';
import { Injectable } from '@nestjs/common';
import { EventStore, newChain, newEvent, NO_STREAM, type StoredEvent } from '#event-store';
import { changedFields, Config, keyText } from '#platform';
import { Projections } from '#projections';
import type { Provider, Source } from '../adapter/provider';
import { deliveriesProjection } from '../deliveries/delivery-view';

const SETUP_USED = 'SourceSetupUsed';
/** Every delivery stored so far stands as this setup reads it. */
const SETUP_APPLIED_TO_ALL = 'SourceSetupAppliedToAll';

/** What decides how a source's deliveries are read: the adapter's version and some settings. */
export interface Setup {
  version: number;
  settings: Record<string, unknown>;
}

/** Keeps the setups that each source's deliveries were read with, to tell when they are outdated. */
@Injectable()
export class Setups {
  /** By the source itself and not its name, since a reload replaces one that has changed. */
  private readonly noted = new WeakSet<Source>();

  constructor(
    private readonly config: Config<Provider>,
    private readonly store: EventStore,
    private readonly projections: Projections,
  ) {}

  current(name: string): Setup | undefined {
    const source = this.config.sources.get(name);
    if (!source) return undefined;
    const { version = 1 } = source.provider;
    const settings = source.settings.readingSettings();
    return JSON.parse(JSON.stringify({ version, settings })) as Setup;
  }

  /** Call it before a delivery is read. */
  async noteInUse(name: string): Promise<void> {
    const source = this.config.sources.get(name);
    if (!source || this.noted.has(source)) return;
    await this.note(name, SETUP_USED);
    this.noted.add(source);
    // It may have been replaced meanwhile.
    await this.noteInUse(name);
  }

  noteAppliedToAll(source: string): Promise<void> {
    return this.note(source, SETUP_APPLIED_TO_ALL);
  }

  /** Why stored deliveries may be read differently now, or `null`. */
  async whatChanged(source: string): Promise<string | null> {
    const now = this.current(source);
    if (!now) return null;
    const changes = (await this.inEffect(source)).flatMap(({ version, settings }) => [
      ...(version === now.version ? [] : ['the adapter has changed']),
      ...changedFields(settings, now.settings).map(
        ({ path, before, after }) =>
          `${path} was ${before ?? 'not set'} and is ${after ?? 'not set'}`,
      ),
    ]);
    return [...new Set(changes)].join('; ') || null;
  }

  /** The setups whose readings may still stand. */
  private async inEffect(source: string): Promise<Setup[]> {
    const oldest = await this.firstOutcomeAt(source);
    const events = (await this.store.readStream(setupStream(source))) as StoredEvent<Setup>[];
    const applied = events.findLastIndex(({ type }) => type === SETUP_APPLIED_TO_ALL);
    const setups = events.slice(Math.max(applied, 0)).map(({ data }) => data);
    // Release 0.1.0 kept no setups, so its settings are unknown.
    const notedSince = events[0]?.metadata.recordedAt;
    const isOlder = applied === -1 && oldest !== undefined && (!notedSince || oldest < notedSince);
    return isOlder ? [{ ...(this.current(source) as Setup), version: 1 }, ...setups] : setups;
  }

  private async firstOutcomeAt(source: string): Promise<string | undefined> {
    const oldest = await this.projections.oldestStream(deliveriesProjection, source);
    const [outcome] = oldest ? await this.store.readStream(oldest, 1, 1) : [];
    return outcome?.metadata.recordedAt;
  }

  private async note(source: string, type: string): Promise<void> {
    const [stream, setup] = [setupStream(source), this.current(source)];
    for (let isNoted = !setup; !isNoted;) {
      const last = await this.store.readLast(stream);
      const isKnown =
        isDeepStrictEqual(last?.data, setup) && [SETUP_USED, last?.type].includes(type);
      const event = newEvent(type, setup, newChain());
      isNoted =
        isKnown || (await this.store.tryAppend(stream, last?.revision ?? NO_STREAM, [event]));
    }
  }
}

function setupStream(source: string): string {
  return `setup-${keyText(source)}`;
}

import { Allow } from 'class-validator';
import { PayloadPath } from '#inbox';
import { Optional, type SettingError, SourceSettings } from '#platform';
import { intakeIn, type MappedIntake } from '../mapping/intake';
import { Place } from '../mapping/place';

const intakes = new WeakMap<GenericSettings, MappedIntake>();

/** The keys of a mapping but for its rules, and those that 0.1.0 had in their place. */
export class GenericSettings extends SourceSettings {
  @Allow() signature?: unknown;
  @Allow() token?: unknown;
  @Allow() type?: unknown;
  @Allow() identity?: unknown;
  @Allow() list?: unknown;
  @Allow() unwrap?: unknown;
  @Allow() ping?: unknown;

  @Optional()
  @PayloadPath()
  idPath?: string;

  @PayloadPath()
  typePath = 'type';

  /** Requests are signed as Standard Webhooks, which covers their message id. */
  signsMessageId(): boolean {
    return this.token === undefined && typeof this.signature !== 'object';
  }

  intake(): MappedIntake {
    const intake = intakes.get(this) ?? this.compile([]);
    intakes.set(this, intake);
    return intake;
  }

  override mistakes(): SettingError[] {
    const errors: SettingError[] = [];
    this.compile(errors);
    const given = new Place(this, '', errors);
    given
      .get('signature')
      .get('timestampHeader')
      .ifWritten((header) => header.headerName());
    if (this.identity !== undefined && this.idPath !== undefined)
      given.get('idPath').fail('cannot stand beside identity');
    // What was wrong in `timestampHeader` has been said under that name.
    const isRenamed = given.get('signature').get('timestampHeader').isWritten;
    return errors.filter(({ path }) => !(isRenamed && path === 'signature.time.header'));
  }

  private compile(errors: SettingError[]): MappedIntake {
    const { token, type = 'type', identity, list = false, unwrap, ping } = this;
    const { signature = token === undefined ? 'standard-webhooks' : undefined } = this;
    const keys = { signature: withTime(signature), token, type, identity, list, unwrap, ping };
    const intake = intakeIn(new Place(keys, '', errors));
    const ids = this.signsMessageId() ? ['webhook-id', 'svix-id'] : [];
    return { ...intake, keptHeaders: [...ids, ...(intake.keptHeaders ?? [])] };
  }
}

function withTime(signature: unknown): unknown {
  const { timestampHeader: header, ...rest } = Object(signature) as Record<string, unknown>;
  return header === undefined ? signature : { time: { header }, signed: '{time}.{body}', ...rest };
}

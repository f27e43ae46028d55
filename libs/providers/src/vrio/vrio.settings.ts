import { isObject } from 'class-validator';
import { Duration, Optional, Rule, Section } from '#settings';
import { KeyApiSettings } from '../api/api-settings';
import { WritingFlowSettings } from '../api/dry-run';
import { CaptureSettings } from '../api/payments';
import { OrderPollSettings } from '../api/polling';
import { SourceSettings } from '../source-settings';

class VrioApiSettings extends KeyApiSettings {
  override baseUrl = 'https://api.vrio.app';
}

export class FulfilmentSettings extends WritingFlowSettings {
  /** How long the warehouse has, from the release, before the flow needs attention. */
  @Duration()
  trackingWithin = 3 * 86_400_000;

  /** Vrio's `carrier_id` by name, besides USPS and UPS. */
  @Rule(
    'a mapping of carriers to their numbers at Vrio',
    (table) => isObject(table) && Object.values(table).every((id) => /^\d{1,9}$/.test(String(id))),
  )
  carriers: Record<string, number | string> = {};
}

class VrioFlows {
  @Optional()
  @Section(CaptureSettings)
  capture?: CaptureSettings;

  @Optional()
  @Section(FulfilmentSettings)
  fulfilment?: FulfilmentSettings;

  @Optional()
  @Section(OrderPollSettings)
  poll?: OrderPollSettings;
}

export class VrioSettings extends SourceSettings {
  @Optional()
  @Section(VrioApiSettings)
  override api?: VrioApiSettings;

  @Section(VrioFlows)
  override flows = new VrioFlows();
}

/** By name in capitals. */
export function carrierIds({ flows }: VrioSettings): Map<string, number> {
  const table = Object.entries({ USPS: 1, UPS: 2, ...flows.fulfilment?.carriers });
  return new Map(table.map(([name, id]) => [name.toUpperCase(), Number(id)]));
}

export function carrierNamed(settings: VrioSettings, id: string): string | undefined {
  const table = Object.entries({ ...settings.flows.fulfilment?.carriers, USPS: 1, UPS: 2 });
  return table.find(([, each]) => String(each) === id)?.[0];
}

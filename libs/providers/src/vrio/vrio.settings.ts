import { isObject } from 'class-validator';
import { CaptureSettings } from '#order';
import { KeyApiSettings, Optional, Rule, Section, SourceSettings } from '#platform';
import { FulfilmentSettings } from '#shipment';
import { OrderPollSettings } from '../polling/order-polling';

class VrioApiSettings extends KeyApiSettings {
  override baseUrl = 'https://api.vrio.app';
}

class VrioFulfilment extends FulfilmentSettings {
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
  @Section(VrioFulfilment)
  fulfilment?: VrioFulfilment;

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

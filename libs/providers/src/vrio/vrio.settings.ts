import { isObject } from 'class-validator';
import { CaptureSettings } from '#order';
import { KeyApiSettings, Optional, Rule, Section, SourceSettings } from '#platform';
import { FulfilmentSettings } from '#shipment';
import { OrderPollSettings } from '../polling/order-polling';

/** By `carrier_id`, as a client generated from Vrio's OpenAPI description lists them. It has no 7. */
const CARRIERS = {
  USPS: 1,
  UPS: 2,
  FedEx: 3,
  'DHL eCommerce': 4,
  'UPS Mail Innovations': 5,
  'Canada Post': 6,
  'Australia Post': 8,
  Hermes: 9,
};

class VrioApiSettings extends KeyApiSettings {
  override baseUrl = 'https://api.vrio.app';
}

class VrioFulfilment extends FulfilmentSettings {
  /** Vrio's `carrier_id` for further carriers, or for other names of the known ones. */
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

  override readingSettings(): Record<string, unknown> {
    return { ...super.readingSettings(), carriers: this.flows.fulfilment?.carriers ?? {} };
  }
}

/** By name in capitals. */
export function carrierIds({ flows }: VrioSettings): Map<string, number> {
  const all = [...Object.entries(CARRIERS), ...Object.entries(flows.fulfilment?.carriers ?? {})];
  return new Map(all.map(([name, id]) => [name.toUpperCase(), Number(id)]));
}

/** The source's own name for it, if it has one. */
export function carrierNamed(settings: VrioSettings, id: string): string | undefined {
  const ids = carrierIds(settings);
  const configured = Object.keys(settings.flows.fulfilment?.carriers ?? {});
  const names = [...configured, ...Object.keys(CARRIERS)];
  return names.find((name) => String(ids.get(name.toUpperCase())) === id);
}

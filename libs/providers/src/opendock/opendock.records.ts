// What Opendock's records mean, whether a webhook or its API gives them.
import type { AppointmentFacts } from '#appointment';
import { type Field, ifReadable, type Maybe } from '#inbox';

type CustomField = NonNullable<AppointmentFacts['customFields']>[number];

/** "Seal", "Seal #2" and "trailerSealNumber", but not "Seal intact?" or "Seal photo". */
const SEAL_LABEL = /^([a-z]+[ _]?)?seals?[ _]?(numbers?|num|nos?\.?|ids?|#)?[ _]?\d*:?$/i;
const TEXT_TYPES = ['str', 'bigstr', 'int', 'combobox'];

export function isSoftDeleted(record: Field): boolean {
  return ifReadable(() => record.get('isActive').flag()) === false;
}

/** A truck that was turned away carries nothing from here. */
export function isTurnedAway(visit: Field): boolean {
  return visit.get('rejectReason').isGiven;
}

export function visitFacts(visit: Field): NonNullable<AppointmentFacts['visit']> {
  const companyId = ifReadable(() => visit.get('companyId').optionalId());
  const hint = visit.get('companyHint').text();
  return {
    type: visit.get('visitType').text(),
    // With a company and no hint, an earlier text may be another carrier's name.
    carrier: companyId ? (hint ?? null) : hint,
    company: typeof companyId === 'string' ? { id: companyId, name: null } : companyId,
    licensePlate: visit.get('licensePlate').text(),
    facilityId: ifReadable(() => visit.get('warehouseId').text()),
    createdAt: ifReadable(() => visit.get('createDateTime').time()),
  };
}

export function customFieldsIn(fields: Field): Maybe<CustomField[]> {
  return eachReadable(fields, (field) => ({
    name: field.get('name').text() ?? null,
    label: field.get('label').text() ?? null,
    value: valueOf(field.get('value')),
  }));
}

/** From custom fields or a form's answers. Each warehouse names its own, so the label has to tell. */
export function sealsIn(
  fields: Field,
  isWanted: (field: Field) => boolean = () => true,
): Maybe<string[]> {
  const seals = eachReadable(fields, (field) => {
    const label = field.get('label', 'name').text()?.trim() ?? '';
    const isText = TEXT_TYPES.includes(field.get('type').text() ?? 'str');
    const isSeal = isText && SEAL_LABEL.test(label) && isWanted(field);
    return isSeal ? field.get('value').text()?.trim() : undefined;
  });
  return seals && seals.flatMap((seal) => seal ?? []);
}

function valueOf(field: Field): CustomField['value'] {
  if (typeof field.value === 'boolean') return field.value;
  if (Array.isArray(field.value))
    return eachReadable(field, (each) => each.text())?.flatMap((text) => text ?? []) ?? null;
  return ifReadable(() => field.text()) ?? null;
}

function eachReadable<Item>(list: Field, read: (item: Field) => Item): Maybe<Item[]> {
  const items = ifReadable(() => list.list((item) => ifReadable(() => read(item))));
  return items && items.filter((item) => item !== undefined);
}

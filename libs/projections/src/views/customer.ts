const PHONE = /^\+?[\d\s()./-]+$/;
const LEAST_DIGITS = 5;

/** The search term for an email or a phone number, however that is spaced. Nothing for other text. */
export function customerTerm(text: string): string | undefined {
  const contact = text.replace(/\p{Cf}/gu, '').trim();
  if (contact.includes('@')) return `customer:${contact}`;
  const digits = contact.replace(/\D/g, '').replace(/^00/, '');
  const isPhone = PHONE.test(contact.replace(/^\(\+/, '(')) && digits.length >= LEAST_DIGITS;
  return isPhone ? `customer:${digits}` : undefined;
}

export function customerTermsOf(view: object): string[] {
  const { customer } = view as {
    customer?: { email?: string | null; phone?: string | null } | null;
  };
  return [customer?.email, customer?.phone].flatMap((text) => customerTerm(text ?? '') ?? []);
}

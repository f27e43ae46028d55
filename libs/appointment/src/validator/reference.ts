export const REFERENCE_LENGTH = 200;

/** Spaces of no width, the soft hyphen, and the marks that set the direction of writing. */
const INVISIBLE = /[\u00ad\u061c\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069\ufeff]/g;

/** The form in which references are compared. Zeros, letter case and inner spaces all count. */
export function tidy(text: string): string {
  return text.replace(INVISIBLE, '').trim().normalize('NFC');
}

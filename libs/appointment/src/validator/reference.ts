export const REFERENCE_LENGTH = 200;

const INVISIBLE = /[\u200b\u2060\ufeff]/g;

/** The form in which references are compared. Zeros, letter case and inner spaces all count. */
export function tidy(text: string): string {
  return text.replace(INVISIBLE, '').trim().normalize('NFC');
}

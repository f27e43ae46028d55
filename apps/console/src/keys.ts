import { useLayoutEffect } from 'preact/hooks';

/** `/` searches, `g` and a letter opens a page, and `j` and `k` walk its rows. */
export function useShortcuts(pages: Partial<Record<string, string>>): void {
  useLayoutEffect(() => {
    let before = '';
    const onKey = (event: KeyboardEvent): void => {
      const { key, target, ctrlKey, metaKey, altKey } = event;
      const isTyping = (target as Element).closest('input, select, textarea, dialog') !== null;
      if (isTyping && key === 'Escape' && !document.querySelector('dialog'))
        document.querySelector('main')?.focus();
      if (isTyping || ctrlKey || metaKey || altKey) return;
      const page = before === 'g' ? pages[key] : undefined;
      before = key;
      if (page) location.hash = page;
      else if (key === '/') document.querySelector<HTMLInputElement>('[type=search]')?.select();
      else if (key === 'j' || key === 'k') moveFocus(key === 'j' ? 1 : -1);
      else return;
      event.preventDefault();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
}

function moveFocus(by: number): void {
  const rows = [...document.querySelectorAll('main tbody tr, main .timeline > li')];
  const stops = rows.flatMap((row) => row.querySelector<HTMLElement>('a, button, summary') ?? []);
  const row = document.activeElement?.closest('tr, .timeline > li');
  stops[Math.max(0, stops.findIndex((stop) => row?.contains(stop)) + by)]?.focus();
}

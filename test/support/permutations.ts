export function inEveryOrder<Item>(items: Item[]): Item[][] {
  if (items.length < 2) return [items];
  return items.flatMap((first, at) =>
    inEveryOrder(items.filter((_, other) => other !== at)).map((rest) => [first, ...rest]),
  );
}

import { HubClient, path } from './client';
import { postEach, throwIfAny } from './each';
import { type Options, print } from './options';
import { counted } from './terminal';

export async function dismiss(ids: string[], options: Options & { note?: string }): Promise<void> {
  const { accepted: dismissed, refused } = await postEach(
    new HubClient(options),
    ids,
    (id) => path`/deliveries/${id}/dismiss`,
    { note: options.note },
  );
  const undo = dismissed > 0 ? ' `tributary retry` with the same id undoes it.' : '';
  print(
    options,
    { dismissed, refused },
    `Dismissed ${counted(dismissed, 'delivery', 'deliveries')}.${undo}`,
  );
  throwIfAny(refused);
}

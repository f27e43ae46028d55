import type { VNode } from 'preact';
import { path } from '../api';
import { counted, title } from '../format';
import { useGet } from '../load';
import { Body } from '../parts/body';
import { Card, Loaded, Notice, Page } from '../parts/layout';
import { Badge, Fields, RefLink } from '../parts/values';
import type { Delivery } from '../shapes';
import { DeliveryActions } from './deliveries';

export function DeliveryPage({ id }: { id: string }): VNode {
  const delivery = useGet<Delivery>(path`deliveries/${id}`);
  return (
    <Page
      heading="Delivery"
      name={id}
      badges={delivery.data && <Badge of={delivery.data.state} />}
      tools={delivery.data && <DeliveryActions {...delivery.data} all />}
    >
      <Loaded from={delivery}>
        {({ id, state, reason, events, size, ...fields }) => (
          <>
            {reason && (
              <Notice tone={state === 'parked' ? 'bad' : 'busy'}>
                <bdi>{reason}</bdi>
              </Notice>
            )}
            {state === 'passed' && (
              <Notice tone="busy">No aggregate models this type, so it was passed through.</Notice>
            )}
            <div class="split">
              <Card heading="Body">
                <div class="item">
                  <Body id={id} />
                </div>
              </Card>
              <div>
                <Card heading="Details">
                  <div class="item">
                    <Fields of={{ ...fields, size: counted(size, 'byte') }} />
                  </div>
                </Card>
                {events.length > 0 && (
                  <Card heading="Events that it caused">
                    {events.map((event) => (
                      <p class="item row">
                        <RefLink to={{ ...event, source: fields.source }} />{' '}
                        <span class="muted">{title(event.type)}</span>
                      </p>
                    ))}
                  </Card>
                )}
              </div>
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}

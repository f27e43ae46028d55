import type { VNode } from 'preact';
import { path } from '../api';
import { counted, singular, title } from '../format';
import { useGet } from '../load';
import { Body, WhyNoBody } from '../parts/body';
import { Card, Loaded, Notice, Page } from '../parts/layout';
import { Reported } from '../parts/timeline';
import { Badge, Fields, RefLink, Time } from '../parts/values';
import type { Delivery, Trial } from '../shapes';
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
        {({ id, state, reason, events, size, bodyRemoved, ...fields }) => (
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
                  {bodyRemoved ? (
                    <p>
                      <WhyNoBody {...bodyRemoved} /> It cannot be shown or translated again, and its
                      duplicates are still ignored.
                    </p>
                  ) : (
                    <Body id={id} />
                  )}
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
                {!bodyRemoved && <ReadNow id={id} />}
              </div>
            </div>
          </>
        )}
      </Loaded>
    </Page>
  );
}

/** With today's adapter and settings, as if the hub had received nothing else. */
function ReadNow({ id }: { id: string }): VNode {
  return (
    <Card heading="How it is read now">
      <Loaded from={useGet<Trial>(path`deliveries/${id}/try`)}>
        {({ identity, state, reason, reports, views }) => (
          <>
            <div class="item">
              <Fields of={{ wouldBe: state, reason, identity }} />
            </div>
            {reports.map(({ type, externalId, time, reported }) => (
              <div class="item">
                <div class="row">
                  <code>{type}</code> <bdi>{externalId}</bdi> <Time at={time} />
                  <Reported facts={reported} />
                </div>
              </div>
            ))}
            {views.map(({ kind, view: { source, provider, version, recordedAt, ...view } }) => (
              <div class="item">
                <strong>The {singular(kind)} from this delivery alone</strong>
                <Fields of={view} />
              </div>
            ))}
          </>
        )}
      </Loaded>
    </Card>
  );
}

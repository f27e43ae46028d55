import { Controller, Get } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type TSchema, Type } from '@sinclair/typebox';
import { Config, KafkaSettings } from '#platform';
import { Answers, Named, Open } from '#platform/runtime';
import { type Channel, CHANNELS, eventSchema } from './schemas';

function asyncApiDocument(topicPrefix: string): object {
  const byTopic = (describe: (channel: Channel) => object): object =>
    Object.fromEntries(CHANNELS.map((channel) => [channel.topic, describe(channel)]));
  return {
    asyncapi: '3.0.0',
    info: {
      title: 'Tributary',
      version: 'v1',
      description: 'Delivery is at least once. New types, fields and statuses may be added.',
    },
    channels: byTopic((channel) => ({
      address: `${topicPrefix}.${channel.topic}`,
      description: `Keyed by ${channel.key}`,
      messages: messagesOf(channel),
    })),
    operations: byTopic(({ topic }) => ({
      action: 'send',
      channel: { $ref: `#/channels/${topic}` },
    })),
    components: { schemas: Object.fromEntries(CHANNELS.map(({ name, schema }) => [name, schema])) },
  };
}

function messagesOf({ name, types }: Channel): object {
  const shared: TSchema = Named(name);
  if (types.length === 0) return { [name]: { contentType: 'application/json', payload: shared } };
  const contentType = 'application/cloudevents+json';
  const headers = Type.Object({ id: Type.String(), traceparent: Type.Optional(Type.String()) });
  return Object.fromEntries(
    types.map((type) => [type, { contentType, headers, payload: eventSchema(type, shared) }]),
  );
}

@ApiTags('feed')
@Open()
@Controller('docs')
export class AsyncApiController {
  constructor(private readonly config: Config) {}

  @Get('asyncapi.json')
  @Answers(
    'The Kafka topics as an AsyncAPI document, with a JSON Schema for each event',
    Type.Unknown(),
  )
  document(): object {
    return asyncApiDocument((this.config.kafka ?? new KafkaSettings()).topicPrefix);
  }
}

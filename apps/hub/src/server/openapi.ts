import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';
import { Money } from '#event-sourcing';
import { RunView } from '#event-sourcing/runtime';
import { forClients } from '#platform/runtime';
import { publishedSchemas } from '#publishing';
import { FlowHistory } from '#sagas/runtime';
import { version } from '../version';

export function openApiDocument(app: INestApplication): OpenAPIObject {
  const about = new DocumentBuilder()
    .setTitle('Tributary')
    .setDescription('Errors are RFC 9457 problem documents.')
    .setVersion(version)
    .setLicense('MIT', 'https://opensource.org/license/mit')
    .addServer('/')
    .addBearerAuth({ type: 'http', scheme: 'bearer', bearerFormat: 'API key' })
    .setOpenAPIVersion('3.1.0')
    .build();
  // Any other answer is named after the first route that gives it.
  const shapes = { ...publishedSchemas(), Money, Run: RunView, FlowHistory };
  return forClients(SwaggerModule.createDocument(app, about), shapes);
}

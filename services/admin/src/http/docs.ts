import type { INestApplication } from '@nestjs/common';
import { DocumentBuilder, type OpenAPIObject, SwaggerModule } from '@nestjs/swagger';

export const DOCS = '/docs';
export const OPENAPI = '/v1/openapi.json';

/** The OpenAPI document, and the page that shows it. */
export function serveDocs(app: INestApplication): void {
  SwaggerModule.setup(DOCS, app, () => documentOf(app), { jsonDocumentUrl: OPENAPI, raw: ['json'] });
}

function documentOf(app: INestApplication): OpenAPIObject {
  const about = new DocumentBuilder()
    .setTitle('mcptt')
    .setDescription('The fleet of an MCPTT system, its tokens, its calls and its audit log.')
    .setVersion('1')
    .addBearerAuth({ type: 'http', scheme: 'bearer', bearerFormat: 'admin token' })
    .addSecurityRequirements('bearer');
  const document = SwaggerModule.createDocument(app, about.build(), {
    // The bundler adds digits to the names of classes.
    operationIdFactory: (controller, method) => `${controller.replace(/Controller\d*$/, '')}_${method}`,
  });
  for (const [path, operations] of Object.entries(document.paths))
    for (const operation of Object.values(operations))
      Object.assign(operation as object, { tags: [path.split('/')[2]] });
  return document;
}

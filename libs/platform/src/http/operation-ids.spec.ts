import { operationId } from './operation-ids';

it.each([
  ['get /v1/orders', true, 'listOrders'],
  ['get /v1/orders/{source}/{id}', false, 'getOrder'],
  ['get /v1/deliveries/{id}/body', false, 'getDeliveryBody'],
  ['get /v1/{kind}/{source}/{externalId}/flows', true, 'listAggregateFlows'],
  ['get /v1/status', false, 'getStatus'],
  ['post /v1/orders/{source}/{id}/capture', false, 'captureOrder'],
  ['post /v1/deliveries/retry', false, 'retryDeliveries'],
  ['post /v1/links', false, 'createLink'],
  ['post /v1/reload', false, 'reload'],
  ['put /v1/sources/{source}/references', false, 'putSourceReferences'],
  ['post /webhooks/{source}', false, 'receiveWebhook'],
])('names %s', (route, givesList, id) => {
  const [method, path] = route.split(' ');
  expect(operationId(method!, path!, givesList)).toBe(id);
});

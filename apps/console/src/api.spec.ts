import { path } from './api';

it('makes a path of any id, even one with half an emoji', () => {
  expect(path`orders/${'a/😀'}/${'cut-\ud83d'}`).toBe('orders/a%2F%F0%9F%98%80/cut-%EF%BF%BD');
});

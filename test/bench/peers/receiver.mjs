// A destination's receiver. It accepts every push, and tells how many events it has had.
import { createServer } from 'node:http';

const ids = new Set();

createServer((request, response) => {
  if (request.method === 'GET')
    return response.end(JSON.stringify({ status: 'ready', events: ids.size }));
  request.resume().on('end', () => {
    ids.add(request.headers['webhook-id']);
    response.writeHead(204).end();
  });
}).listen(Number(process.env.PORT), '127.0.0.1');

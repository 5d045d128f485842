/** 200 origins that take 200 ms over each answer. A page has 2 KB, and one link to a page of its own. Prints their ports. */
import { once } from 'node:events';
import http from 'node:http';

// A site that answered any path would be probed twice by each task, and its links would be soft 404s.
const answer = ({ url }, response) => {
  response.statusCode = /^\/\d/.test(url) ? 200 : 404;
  response.setHeader('content-type', 'text/html');
  setTimeout(() => response.end(`<a href="${url}/linked">x</a><p>${'text '.repeat(400)}`), 200);
};
const servers = Array.from({ length: 200 }, () => http.createServer(answer).listen(0, '127.0.0.1'));
await Promise.all(servers.map((server) => once(server, 'listening')));
const ports = JSON.stringify(servers.map((server) => server.address().port));
const directory = http.createServer((_request, response) => response.end(ports));
directory.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${directory.address().port}`));

import { expect, test } from 'vitest';
import { refusalOf } from '../../src/fetch/address-policy.js';
import { parseAllowList } from '../../src/runtime/allow-list.js';

/** Strings only: nothing here opens a socket. */
const judge = (ip, allowed = [], host = 'host.example') => refusalOf(host, ip, parseAllowList(allowed));

test.each([
  ...['0.0.0.0', '0.1.2.3', '10.0.0.1', '100.64.0.1', '127.0.0.2', '169.254.169.254', '168.63.129.16', '172.31.0.1'],
  ...[
    '192.0.0.192',
    '192.0.2.1',
    '192.168.0.1',
    '198.18.0.1',
    '203.0.113.1',
    '224.0.0.1',
    '240.0.0.1',
    '255.255.255.255',
  ],
  ...['::', '::1', '::7f00:1', '::ffff:10.0.0.1', '::ffff:7f00:1', '64:ff9b::a00:1', '2001::1', '2001:db8::1'],
  ...['2002:a00:1::', 'fd00:ec2::254', 'fe80::1%eth0', 'fec0::1', 'ff02::1', '4000::1', 'nonsense'],
])('%s is refused', (ip) => {
  expect(judge(ip)).not.toBeNull();
});

test.each(['1.1.1.1', '172.32.0.1', '::ffff:1.1.1.1', '2606:4700::1'])('%s is public', (ip) => {
  expect(judge(ip)).toBeNull();
});

test('the allow list takes addresses, ranges and whole host names', () => {
  const allowed = ['127.0.0.1', '10.1.0.0/16', '[::1]', 'Wiki.Internal'];
  for (const ip of ['127.0.0.1', '::ffff:127.0.0.1', '10.1.2.3', '::1']) expect(judge(ip, allowed)).toBeNull();
  for (const ip of ['127.0.0.2', '10.2.0.1']) expect(judge(ip, allowed)).not.toBeNull();
  expect(judge('10.9.9.9', allowed, 'wiki.internal.')).toBeNull();
  expect(judge('10.9.9.9', allowed, 'x.wiki.internal')).toBe('private');
});

test.each(['http://host', 'host:80', '10.0.0.0/33', '*', '10.1'])('%s is no entry of an allow list', (entry) => {
  expect(() => parseAllowList([entry])).toThrow('ABSOLUTIZE_ALLOW');
});

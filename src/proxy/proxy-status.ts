/** Proxy-Status tells the proxy's own failures from the origin's. https://www.rfc-editor.org/rfc/rfc9209 */
import type { AbsolutizeError, ErrorCode } from '../errors.js';

const BY_REASON = {
  dns: 'dns_error',
  'dns-temporary': 'dns_timeout',
  refused: 'connection_refused',
  tls: 'tls_certificate_error',
  connection: 'connection_terminated',
  proxy: 'destination_unavailable',
};

const BY_CODE: Partial<Record<ErrorCode, string>> = {
  'invalid-option': 'http_request_error',
  'invalid-body': 'http_request_error',
  'unsupported-scheme': 'http_request_error',
  unauthorized: 'http_request_denied',
  'rate-limited': 'http_request_denied',
  'blocked-address': 'destination_ip_prohibited',
  'limit-exceeded': 'http_response_body_size',
  'upstream-timeout': 'http_response_timeout',
  'upstream-malformed': 'http_protocol_error',
  'upstream-status': 'http_protocol_error',
  'too-many-redirects': 'http_protocol_error',
  'proxy-loop': 'proxy_loop_detected',
  'https-not-configured': 'proxy_configuration_error',
  'unresolved-urls': 'proxy_internal_response',
};

export function statusOfRelayed(status: number): string {
  return `absolutize; received-status=${status}`;
}

export function statusOfFailure({ code, message, facts: { reason, systemCode } }: AbsolutizeError): string {
  const named = systemCode?.startsWith('ERR_SSL') ? 'tls_protocol_error' : reason && BY_REASON[reason];
  // A string of a structured field is printable ASCII, and escapes as JSON does.
  const details = JSON.stringify(message.slice(0, 300).replace(/[^ -~]/g, '?'));
  return `absolutize; error=${named ?? BY_CODE[code] ?? 'proxy_internal_error'}; details=${details}`;
}

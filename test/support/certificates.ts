import 'reflect-metadata';
import { KeyObject, webcrypto } from 'node:crypto';
import * as x509 from '@peculiar/x509';

const ECDSA = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };

/** A chain for 127.0.0.1 and site.test, from its root down, in PEM, with the key of its last certificate. */
export async function makeChain(length) {
  const certificates = [];
  let issuer = null;
  for (let level = 1; level <= length; level += 1) {
    const keys = await webcrypto.subtle.generateKey(ECDSA, true, ['sign', 'verify']);
    const subject = `CN=level ${level}`;
    const names = new x509.SubjectAlternativeNameExtension([
      { type: 'ip', value: '127.0.0.1' },
      { type: 'dns', value: 'site.test' },
    ]);
    const certificate = await x509.X509CertificateGenerator.create({
      subject,
      issuer: issuer?.subject ?? subject,
      notBefore: new Date(Date.now() - 60_000),
      publicKey: keys.publicKey,
      signingKey: (issuer ?? keys).privateKey,
      signingAlgorithm: ECDSA,
      extensions: level < length ? [new x509.BasicConstraintsExtension(true, undefined, true)] : [names],
    });
    certificates.push(certificate.toString('pem'));
    issuer = { subject, privateKey: keys.privateKey };
  }
  return { certificates, key: KeyObject.from(issuer.privateKey).export({ type: 'pkcs8', format: 'pem' }) };
}

/** The certificate authority with which we read a client's HTTPS: in the forward proxy, and for a browser that renders. */
import { createPrivateKey, KeyObject, X509Certificate as NodeCertificate, webcrypto } from 'node:crypto';
import { isIP } from 'node:net';
import { createSecureContext, type SecureContext } from 'node:tls';
import { LRUCache } from 'lru-cache';
import * as x509 from '../embedded/x509.js';

interface PemPair {
  certificate: string;
  key: string;
}

const { subtle } = webcrypto;
const { keyCertSign, cRLSign, digitalSignature } = x509.KeyUsageFlags;
const ECDSA = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const RSA = { name: 'RSASSA-PKCS1-v1_5', hash: 'SHA-256' };
const CURVES: Record<string, string> = { prime256v1: 'P-256', secp384r1: 'P-384' };
const DAY_MS = 86_400_000;

export async function createAuthority(): Promise<PemPair> {
  const keys = await newKeys();
  const certificate = await x509.X509CertificateGenerator.createSelfSigned({
    name: `CN=absolutize proxy ${new Date().toISOString().slice(0, 10)}`,
    ...validFor(5 * 365),
    keys,
    signingAlgorithm: ECDSA,
    extensions: [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(keyCertSign | cRLSign, true),
      await x509.SubjectKeyIdentifierExtension.create(keys.publicKey),
    ],
  });
  return { certificate: `${certificate.toString('pem').trim()}\n`, key: pemOf(keys.privateKey) };
}

/** Gives the TLS context in which to speak as a host. */
export type Impersonate = (host: string) => Promise<SecureContext>;

/** Throws if the pair is no usable authority. */
export async function loadAuthority(pair: PemPair): Promise<Impersonate> {
  if (!pair.key.includes('PRIVATE KEY')) throw new Error('the key file holds no private key in PEM');
  if (!pair.certificate.includes('BEGIN CERTIFICATE'))
    throw new Error('the certificate file holds no certificate in PEM');
  const privateKey = createPrivateKey(pair.key);
  const checked = new NodeCertificate(pair.certificate);
  if (!checked.ca) throw new Error('the certificate is not that of an authority');
  if (!checked.checkPrivateKey(privateKey)) throw new Error('the key does not belong to the certificate');
  if (Date.parse(checked.validTo) < Date.now()) throw new Error('the certificate has expired');

  const curve = privateKey.asymmetricKeyDetails?.namedCurve;
  const algorithm = curve === undefined ? RSA : { ...ECDSA, namedCurve: CURVES[curve] };
  const signingKey = await subtle.importKey(
    'pkcs8',
    privateKey.export({ type: 'pkcs8', format: 'der' }),
    algorithm,
    false,
    ['sign'],
  );
  const issuer = new x509.X509Certificate(pair.certificate);
  const keyId = issuer.getExtension(x509.SubjectKeyIdentifierExtension)?.keyId;
  const hostKeys = await newKeys();

  const issue = async (host: string): Promise<SecureContext> => {
    const certificate = await x509.X509CertificateGenerator.create({
      subject: 'CN=absolutize proxy',
      issuer: issuer.subjectName,
      ...validFor(30),
      publicKey: hostKeys.publicKey,
      signingKey,
      signingAlgorithm: algorithm,
      extensions: [
        new x509.BasicConstraintsExtension(false, undefined, true),
        new x509.KeyUsagesExtension(digitalSignature, true),
        new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
        new x509.SubjectAlternativeNameExtension([{ type: isIP(host) ? 'ip' : 'dns', value: host }]),
        ...(keyId === undefined ? [] : [new x509.AuthorityKeyIdentifierExtension(keyId)]),
      ],
    });
    return createSecureContext({
      key: pemOf(hostKeys.privateKey),
      cert: `${certificate.toString('pem')}\n${checked}`,
    });
  };
  const contexts = new LRUCache<string, SecureContext>({ max: 1000, ttl: DAY_MS, fetchMethod: issue });
  return (host) => contexts.forceFetch(host);
}

function newKeys(): Promise<webcrypto.CryptoKeyPair> {
  return subtle.generateKey(ECDSA, true, ['sign', 'verify']);
}

function pemOf(key: webcrypto.CryptoKey): string {
  return KeyObject.from(key).export({ type: 'pkcs8', format: 'pem' }).toString();
}

/** From yesterday, for clients whose clocks are behind. */
function validFor(days: number): { notBefore: Date; notAfter: Date } {
  return { notBefore: new Date(Date.now() - DAY_MS), notAfter: new Date(Date.now() + days * DAY_MS) };
}

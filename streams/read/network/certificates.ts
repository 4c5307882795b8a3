// FFmpeg verifies nothing unless told to, and its OpenSSL looks for authorities in a folder of the machine that built it.
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { join } from 'node:path';
import { connect, rootCertificates } from 'node:tls';
import type { AvOptions } from '../../av/dictionary.js';
import { failure } from '../../frames/wording.js';
import type { TlsOptions } from './tls-options.js';

export const UNTRUSTED =
  'its certificate is not trusted, has expired or is for another name; give its authority with --ca-file, or use --insecure';

/** Debian's, Fedora's, SUSE's and that of macOS. */
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

/** FFmpeg does not hand its TLS options on to a playlist's segments. This sets every connection to verify. */
const OPENSSL_SETTINGS =
  'openssl_conf = init\n[init]\nssl_conf = ssl\n[ssl]\nsystem_default = all\n[all]\nVerifyMode = Peer\n';

const TLS_PORTS: Partial<Record<string, number>> = { 'https:': 443, 'rtmps:': 443, 'rtsps:': 322, 'tls:': 443 };
const HANDSHAKE_MS = 10_000;

/** Whether a line of FFmpeg's log is OpenSSL, or Windows, refusing a certificate. */
export function isRefusal(line: string): boolean {
  return /certificate (verify|check) failed|security context failed \(0x8009032[58]\)/.test(line);
}

function certificatesIn(path: string): string[] {
  return readFileSync(path, 'latin1').match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [];
}

/** Node's own authorities, and those that this machine has added. */
function usualAuthorities(): string[] {
  const { SSL_CERT_FILE, NODE_EXTRA_CA_CERTS } = process.env;
  const added = [...SYSTEM_BUNDLES, SSL_CERT_FILE, NODE_EXTRA_CA_CERTS].flatMap((path) => {
    try {
      return path ? certificatesIn(path) : [];
    } catch {
      return [];
    }
  });
  return [...rootCertificates, ...added];
}

function givenAuthorities(path: string): string[] {
  try {
    const certificates = certificatesIn(path);
    if (certificates.length === 0) throw new Error('it holds no certificate in PEM form');
    return certificates.map((text) => new X509Certificate(text).toString());
  } catch (error) {
    throw failure(`cannot use ${path}`, error);
  }
}

/** Where the host is a number, FFmpeg's OpenSSL takes a certificate made out to anyone. So Node looks first. */
async function checkNumericHost(url: string, ca: string[]): Promise<void> {
  if (!URL.canParse(url)) return;
  const { protocol, hostname, port } = new URL(url);
  const host = hostname.replace(/^\[|\]$/g, '');
  if (!TLS_PORTS[protocol] || !isIP(host)) return;
  const socket = connect({ host, port: Number(port) || TLS_PORTS[protocol], ca, rejectUnauthorized: false });
  socket.setTimeout(HANDSHAKE_MS, () => socket.destroy(new Error('connection timed out')));
  try {
    await once(socket, 'secureConnect');
    if (!socket.authorized) throw new Error(UNTRUSTED);
  } finally {
    socket.destroy();
  }
}

/**
 * Makes this whole process verify certificates, and gives the options to open `url` with. It is for a process of our
 * own, before its first connection. `folder` takes two files, which must last as long as the process.
 */
export async function verifyCertificates(url: string, tls: TlsOptions, folder: string): Promise<AvOptions> {
  if (tls.insecure) return { tls_verify: 0 };
  // There FFmpeg uses the system's own TLS and authorities.
  if (process.platform === 'win32') return { tls_verify: 1 };
  const authorities = tls.caFile === undefined ? usualAuthorities() : givenAuthorities(tls.caFile);
  const [bundle, settings] = [join(folder, 'authorities.pem'), join(folder, 'openssl.cnf')];
  writeFileSync(bundle, authorities.join('\n'));
  writeFileSync(settings, OPENSSL_SETTINGS);
  Object.assign(process.env, { OPENSSL_CONF: settings, SSL_CERT_FILE: bundle });
  await checkNumericHost(url, authorities);
  return { tls_verify: 1, ca_file: bundle };
}

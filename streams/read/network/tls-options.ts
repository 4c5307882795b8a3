import { UsageError } from '../../../kernels/options/errors.js';

export interface TlsOptions {
  /** A PEM file of the authorities to trust for a TLS address, in place of the usual ones. */
  readonly caFile?: string;
  /** Takes any certificate, so that anyone on the way can read the address and change the video. */
  readonly insecure?: boolean;
}

/** @internal Checks these two, and parts them from any other options. */
export function takeTlsOptions({ caFile, insecure }: TlsOptions): TlsOptions {
  if (caFile !== undefined && insecure) throw new UsageError('give either --ca-file or --insecure, not both');
  if (caFile !== undefined && process.platform === 'win32') {
    throw new UsageError("Windows takes no --ca-file; add the authority to the system's trusted roots");
  }
  return { caFile, insecure };
}

export function startSlowLink(
  url: string,
  bitsPerSecond: number,
): Promise<{ url: string; bitsPerSecond: number; close: () => void }>;

export function freePort(): Promise<number>;
export function startRedis(port: number, password: string): Promise<{ address: string; stop(): Promise<void> }>;

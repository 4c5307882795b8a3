/** FFmpeg can write a language to QuickTime only under one spelling, and many have two. */
// prettier-ignore
const QUICKTIME: Partial<Record<string, string>> = {
  deu: 'ger', fre: 'fra', nld: 'dut', swe: 'sve', ell: 'gre', isl: 'ice', zho: 'chi', fas: 'per', rum: 'ron',
  cze: 'ces', slo: 'slk', sqi: 'alb', mkd: 'mac', hye: 'arm', kat: 'geo', cym: 'wel', eus: 'baq', msa: 'may',
  hrv: 'hr ', srp: 'sr ', fao: 'fo ',
};

/** Those of its spellings that are not in ISO 639-2. */
const STANDARD: Partial<Record<string, string>> = { sve: 'swe', 'hr ': 'hrv', 'sr ': 'srp', 'fo ': 'fao' };

export function spellLanguage(code: string, muxer: string | undefined): string {
  return (muxer === 'mov' ? QUICKTIME : STANDARD)[code] ?? code;
}

// ICU abbreviates only the zones near an English locale, and Java all of them. These are Java's abbreviations that are
// not the initials of ICU's long name. A name is listed without its final "Standard Time" or "Time".
const TABLE = `
  Acre: ACT, Afghanistan: AFT, Amazon: AMT, American Samoa: SST, Argentina: ART, Armenia: AMT, Azerbaijan: AZT,
  Azores Summer: AZOST, Azores: AZOT, Bangladesh: BDT, Bhutan: BTT, Bolivia: BOT, Brasilia: BRT, Brunei: BNT,
  Cape Verde: CVT, Central Indonesia: WITA, Chamorro: ChST, Chatham Daylight: CHADT, Chatham: CHAST,
  Chile Summer: CLST, Chile: CLT, Christmas Island: CXT, Chuuk: CHUT, Cocos Islands: CCT, Colombia: COT,
  Cook Islands: CKT, Davis: DAVT, Dumont d’Urville: DDUT, Easter Island Summer: EASST, Easter Island: EAST,
  Eastern Indonesia: WIT, Ecuador: ECT, Falkland Islands: FKT, Fernando de Noronha: FNT, Fiji: FJT,
  French Guiana: GFT, French Southern & Antarctic: TFT, Galapagos: GALT, Gambier: GAMT, Georgia: GET,
  Gilbert Islands: GILT, Greenland Summer: WGST, Greenland: WGT, Guyana: GYT, Hong Kong: HKT, Indochina: ICT,
  Iran: IRST, Irkutsk: IRKT, Kamchatka: PETT, Khovd: HOVT, Kosrae: KOST, Krasnoyarsk: KRAT, Kyrgyzstan: KGT,
  Line Islands: LINT, Magadan: MAGT, Maldives: MVT, Marquesas: MART, Marshall Islands: MHT, Mauritius: MUT,
  Mawson: MAWT, Mexican Pacific: MST, Moscow: MSK, Myanmar: MMT, Nauru: NRT, Nepal: NPT, New Caledonia: NCT,
  Niue: NUT, Norfolk Island Daylight: NFST, Norfolk Island: NFT, Omsk: OMST, Pakistan: PKT, Palau: PWT,
  Papua New Guinea: PGT, Paraguay: PYT, Peru: PET, Phoenix Islands: PHOT, Pitcairn: PST, Pohnpei: PONT,
  Rothera: ROTT, Réunion: RET, Samara: SAMT, Samoa: WSST, Seychelles: SCT, Solomon Islands: SBT, South Georgia: GST,
  Suriname: SRT, Syowa: SYOT, Tahiti: TAHT, Taiwan: CST, Tajikistan: TJT, Tokelau: TKT, Tonga: TOT,
  Turkmenistan: TMT, Tuvalu: TVT, Türkiye: TRT, Ulaanbaatar: ULAT, Uruguay: UYT, Uzbekistan: UZT, Vanuatu: VUT,
  Venezuela: VET, Vladivostok: VLAT, Vostok: VOST, Wake Island: WAKT, Western Indonesia: WIB, Yakutsk: YAKT,
  Yekaterinburg: YEKT, Yukon: MST`;

const ABBREVIATIONS = new Map(TABLE.split(",").map((entry) => entry.trim().split(": ") as [string, string]));

/** `MSK` for `Moscow Standard Time`. */
export function abbreviateZoneName(name: string): string {
  return ABBREVIATIONS.get(name.replace(/( Standard)? Time$/, "")) ?? name.replace(/[^A-Z]/g, "");
}

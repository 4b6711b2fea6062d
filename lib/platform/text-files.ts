/** What Windows-1252 has at 0x80 to 0x9F. Node 20's decoder treats that encoding as Latin-1, which has controls there. */
const WINDOWS_1252 = "€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ";

/** With no byte-order mark, UTF-16 shows in the zero half of each ASCII character. */
function utf16Of(bytes: Uint8Array): "utf-16le" | "utf-16be" | undefined {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return "utf-16le";
  if (first === 0xfe && second === 0xff) return "utf-16be";
  const head = bytes.subarray(0, 1024);
  const zeros = (parity: number) => head.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  if (bytes.length % 2 === 1 || Math.max(even, odd) * 8 < head.length || even === odd) return undefined;
  return odd > even ? "utf-16le" : "utf-16be";
}

/** Western text has a few accents among plain letters. Another code page, or damaged UTF-8, is not guessed at. */
function looksWestern(latin1: string): boolean {
  const letters = latin1.replace(/[\x85\x91-\x97\xa0]/g, " ");
  const hasUtf8 = /[\xc2-\xc5\xd0\xd1][\x80-\xbf]|[\xe2-\xe9][\x80-\xbf]{2}/.test(letters);
  return !hasUtf8 && !/[\x80-\xff]{4}|(?:[\x80-\xff]\S){5}/.test(letters);
}

/** The standard name of an encoding, or `undefined` if there is none of this label. */
export function encodingNamed(label: string): string | undefined {
  try {
    return new TextDecoder(label).encoding;
  } catch {
    return undefined;
  }
}

function decode(bytes: Uint8Array, declared: string | undefined): string | undefined {
  const utf16 = utf16Of(bytes) ?? (declared?.startsWith("utf-16") ? declared : undefined);
  if (utf16) return new TextDecoder(utf16).decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    if (declared && declared !== "utf-8" && declared !== "windows-1252") return new TextDecoder(declared).decode(bytes);
    const latin1 = Buffer.from(bytes).toString("latin1");
    if (declared !== "windows-1252" && !looksWestern(latin1)) return undefined;
    return latin1.replace(/[\x80-\x9f]/g, (char) => WINDOWS_1252.charAt(char.charCodeAt(0) - 0x80));
  }
}

/**
 * A text file however it was saved: UTF-8, UTF-16 or Windows-1252, with any line ends. Any other encoding has to be
 * `declared`, which counts only for bytes that are not Unicode. `undefined` if it is none of them.
 */
export function decodeText(bytes: Uint8Array, declared?: string): string | undefined {
  const text = decode(bytes, declared && encodingNamed(declared))
    ?.replace(/\r\n?/g, "\n")
    .normalize();
  // eslint-disable-next-line no-control-regex -- text has none but tabs, line and page breaks, and a terminal's escapes
  return text === undefined || /[\0-\x08\x0e-\x19]/.test(text) ? undefined : text;
}

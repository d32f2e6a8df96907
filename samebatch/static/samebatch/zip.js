// A zip without compression or dates, so that the same files always give the same bytes.

const CRC = Uint32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = byte & 1 ? 0xedb88320 ^ (byte >>> 1) : byte >>> 1;
  return byte;
});
const [UTF8_NAMES, FIRST_OF_1980] = [0x800, 0x21];

async function checksum(file) {
  let sum = -1;
  for (let start = 0; start < file.size; start += 2 ** 22) {
    const bytes = new Uint8Array(await file.slice(start, start + 2 ** 22).arrayBuffer());
    for (let place = 0; place < bytes.length; place++) sum = CRC[(sum ^ bytes[place]) & 255] ^ (sum >>> 8);
  }
  return ~sum >>> 0;
}

// Each field is its size in bytes and its value.
function record(...fields) {
  return Uint8Array.from(fields.flatMap(([size, value]) => Array.from({ length: size }, (_, byte) => value >>> (8 * byte))));
}

// The server takes less than the 4 GiB at which this format ends.
export async function zip(members) {
  const [contents, listing] = [[], []];
  let [offset, listed] = [0, 0];
  for (const { file, name } of members) {
    const path = new TextEncoder().encode(name);
    const about = [[2, 20], [2, UTF8_NAMES], [2, 0], [2, 0], [2, FIRST_OF_1980], [4, await checksum(file)], [4, file.size], [4, file.size], [2, path.length], [2, 0]];
    const [head, entry] = [record([4, 0x04034b50], ...about), record([4, 0x02014b50], [2, 20], ...about, [2, 0], [2, 0], [2, 0], [4, 0], [4, offset])];
    contents.push(head, path, file);
    listing.push(entry, path);
    offset += head.length + path.length + file.size;
    listed += entry.length + path.length;
  }
  const end = record([4, 0x06054b50], [2, 0], [2, 0], [2, members.length], [2, members.length], [4, listed], [4, offset], [2, 0]);
  return new Blob([...contents, ...listing, end]);
}

const OPAQUE = 0xff000000;

/** Adds an opaque alpha, four pixels at a step. It doubles as the copy out of the staging buffer. */
export function expandRgb(rgb: DataView, rgba: DataView, pixelCount: number): void {
  let from = 0;
  let to = 0;
  for (const end = (pixelCount - (pixelCount % 4)) * 4; to < end; from += 12, to += 16) {
    const a = rgb.getInt32(from, true);
    const b = rgb.getInt32(from + 4, true);
    const c = rgb.getInt32(from + 8, true);
    rgba.setInt32(to, a | OPAQUE, true);
    rgba.setInt32(to + 4, (a >>> 24) | (b << 8) | OPAQUE, true);
    rgba.setInt32(to + 8, (b >>> 16) | (c << 16) | OPAQUE, true);
    rgba.setInt32(to + 12, (c >>> 8) | OPAQUE, true);
  }
  for (; to < pixelCount * 4; from += 3, to += 4) {
    rgba.setInt32(to, rgb.getUint16(from, true) | (rgb.getUint8(from + 2) << 16) | OPAQUE, true);
  }
}

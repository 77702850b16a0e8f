import { portable, type ImageDecoder, type Portable } from '@syclfs/core/backend';

/** Decodes PNG, JPEG, WebP, GIF, TIFF and BMP for `loadImage`. A backend passes it as `images`. */
export function imageDecoder(): Portable<ImageDecoder> {
  return portable(new URL('./decoder.js', import.meta.url), 'createDecoder');
}

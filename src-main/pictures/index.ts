export * from './ffmpeg-pictures';
export { isWholeJpeg, jpegLayout, standaloneJpeg, withEndFill } from './jpeg';
export { toScreenPicture } from './screen';
export { encodeStill, type StillFormat, stillFormatOf } from './still';
export { toStoredRgb24 } from './to-bgr';

//! X bitmaps: C source, and the usual format of pictures for small displays.

use image::{GrayImage, Luma};

/// Whether a file of at least two bytes could be one.
pub fn may_start(file: &[u8]) -> bool {
    let start = file
        .strip_prefix(b"\xEF\xBB\xBF")
        .unwrap_or(file)
        .trim_ascii_start();
    [&b"#define"[..], b"/*", b"//"]
        .iter()
        .any(|opening| start.starts_with(opening))
}

pub fn decode(file: &[u8]) -> Option<GrayImage> {
    let text = String::from_utf8_lossy(file);
    let (head, body) = text.split_once('{')?;
    let side = |name| {
        let mut words = head
            .split_whitespace()
            .skip_while(|word| !word.to_lowercase().ends_with(name));
        words.nth(1)?.parse::<u32>().ok().filter(|&side| side > 0)
    };
    let (width, height) = (side("width")?, side("height")?);
    let byte = |word: &str| {
        word.strip_prefix("0x")
            .or(word.strip_prefix("0X"))
            .map_or(word.parse().ok(), |hex| u8::from_str_radix(hex, 16).ok())
    };
    let words = body
        .split_once('}')?
        .0
        .split(',')
        .map(str::trim)
        .filter(|word| !word.is_empty());
    let (bytes, stride) = (
        words.map(byte).collect::<Option<Vec<u8>>>()?,
        width.div_ceil(8) as usize,
    );
    let is_dark = |x: u32, y: u32| bytes[y as usize * stride + x as usize / 8] >> (x % 8) & 1 == 1;
    (stride.checked_mul(height as usize)? <= bytes.len()).then(|| {
        GrayImage::from_fn(width, height, |x, y| {
            Luma([if is_dark(x, y) { 0 } else { 255 }])
        })
    })
}
